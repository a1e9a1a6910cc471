import { immediate, instruction } from "../../core/index.js";
import type { Compilation, LinkSymbol, Node, Position, Program } from "../../core/index.js";

/**
 * `#pragma library replace old new` sends the library's calls of one function to another. It stands in a dynamic
 * body, so a program that has no use for that body pays neither for the other function nor for a test.
 */
export function replacements({ hooks, names }: Compilation): (old: string, wanted: string, position: Position) => void {
  const replaced = new Map<string, LinkSymbol>();

  function redirected(node: Node): Node {
    if (node.kind !== "instruction" || node.op !== "call") return node;
    const [target] = node.operands;
    const symbol = target?.kind === "immediate" && target.symbol && replaced.get(target.symbol.name);
    return symbol ? instruction("call", [immediate(0, symbol)], node.position, node) : node;
  }

  function onProgram({ chunks }: Program): void {
    for (const chunk of chunks) if (chunk.symbol.position?.file.library) chunk.nodes = chunk.nodes.map(redirected);
  }

  const name = "link-library";
  hooks.lowered.tap({ name, stage: -99 }, (passes) => {
    if (replaced.size > 0) passes.add({ name, description: "Joins the library's parts that are in use", onProgram });
  });
  return (old, wanted, position) => void replaced.set(old, names.use(wanted, position));
}
