// The branches whose two ways meet again after a few plain instructions.
import type { Label } from "../../../core/index.js";
import { type ControlFlow, isOp, jumpTarget } from "../../../core/passes/index.js";

const LONGEST_ARM = 8;

export interface Fork {
  /** The node before the conditional jump. */
  readonly test: number;
  /** The instructions that run if the jump is not taken, and those that run if it is. */
  readonly arms: readonly [readonly number[], readonly number[]];
  /** The label where they meet. */
  readonly join: number;
}

interface Way {
  readonly nodes: number[];
  /** The block that it leads to. */
  readonly to: number;
}

/** The block as an arm, if only one branch leads to it and it leads to one place. */
function armAt(flow: ControlFlow, block: number): Way | undefined {
  const { starts, predecessors, successors } = flow.blocks;
  const [first, end] = [starts[block]!, starts[block + 1]!];
  if (predecessors[block]!.length !== 1 || successors[block]!.length !== 1 || end - first > LONGEST_ARM)
    return undefined;
  const nodes: number[] = [];
  for (let at = first; at < end; at++) {
    const node = flow.nodes[at]!;
    if (node.kind === "label" ? node.rare || node.symbol.kind !== "internal" : node.kind !== "instruction")
      return undefined;
    if (node.kind === "label" || (isOp(node, "jmp") && jumpTarget(node, flow.instructions))) continue;
    if (flow.effects[at]!.flow !== "next") return undefined;
    nodes.push(at);
  }
  return { nodes, to: successors[block]![0]! };
}

export function forksOf(flow: ControlFlow): Fork[] {
  const { starts, successors } = flow.blocks;
  return successors.flatMap((ways, block) => {
    const jump = starts[block + 1]! - 1;
    if (ways.length !== 2 || ways[0] === ways[1] || !jumpTarget(flow.nodes[jump], flow.instructions)) return [];
    const [first, second] = ways.map((to): Way[] => [armAt(flow, to) ?? [], { nodes: [], to }].flat());
    for (const a of first!) {
      const b = second!.find(({ to }) => to === a.to);
      const join = starts[a.to]!;
      if (b && (flow.nodes[join] as Label).kind === "label")
        return { test: jump - 1, arms: [a.nodes, b.nodes], join } as const;
    }
    return [];
  });
}
