import { instruction, type LinkSymbol, type Node, type Program, registerNamed } from "../../../core/index.js";

const CS = registerNamed("cs");

function pushesCs(node: Node | undefined): boolean {
  return node?.kind === "instruction" && node.op === "push" && node.operands[0] === CS && !node.written;
}

/**
 * A far function is called by `push cs` and a near call, but an external one may lie in another segment.
 * Each such call gets a symbol of its own in `targets`, since the function's address may be used as an offset too.
 */
export function makeCallsFar({ chunks }: Program, targets: Set<LinkSymbol>): void {
  for (const chunk of chunks) {
    const nodes: Node[] = [];
    for (const node of chunk.nodes) {
      const call = node.kind === "instruction" && node.op === "call" ? node : undefined;
      const target = call?.operands[0];
      if (call && target?.kind === "immediate" && target.symbol?.external && pushesCs(nodes.at(-1))) {
        const symbol = { ...target.symbol };
        targets.add(symbol);
        const pointer = { kind: "far", segment: 0, value: target.value, symbol } as const;
        nodes[nodes.length - 1] = instruction("call", [pointer], call.position, { reach: "far", site: call.site });
      } else {
        nodes.push(node);
      }
    }
    chunk.nodes = nodes;
  }
}
