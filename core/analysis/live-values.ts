import { isVirtual } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import { Access, type Effects } from "../isa/effects.js";
import type { ProcedureAnalysis } from "../passes/analyses.js";
import { controlFlow, type ControlFlow } from "./control-flow.js";

/** The virtual registers that an instruction reads and those that it may set, by their numbers. */
export function virtualsOf({ operands }: Instruction, { access }: Effects): { reads: number[]; sets: number[] } {
  const [reads, sets]: [number[], number[]] = [[], []];
  operands.forEach((operand, index) => {
    if (operand.kind === "memory")
      reads.push(...[operand.base, operand.index].filter(isVirtual).map(({ number }) => number));
    if (!isVirtual(operand)) return;
    // What is only sometimes written keeps its old value otherwise.
    if (access[index]! & Access.read || access[index] === Access.mayWrite) reads.push(operand.number);
    if (access[index]! & Access.mayWrite) sets.push(operand.number);
  });
  return { reads, sets };
}

/** Which virtual registers may still be read. */
export class LiveValues {
  /** For each block, those that are live on entering it. */
  readonly entering: readonly ReadonlySet<number>[];

  constructor(private readonly flow: ControlFlow) {
    const { of, predecessors } = flow.blocks;
    const entering = predecessors.map(() => new Set<number>());
    const setIn = predecessors.map(() => new Set<number>());
    const waiting: [block: number, number: number][] = [];
    flow.nodes.forEach((node, at) => {
      if (node.kind !== "instruction") return;
      const { reads, sets } = virtualsOf(node, flow.effects[at]!);
      for (const number of reads) if (!setIn[of[at]!]!.has(number)) waiting.push([of[at]!, number]);
      for (const number of sets) setIn[of[at]!]!.add(number);
    });
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const [block, number] = next;
      if (entering[block]!.has(number)) continue;
      entering[block]!.add(number);
      for (const earlier of predecessors[block]!) if (!setIn[earlier]!.has(number)) waiting.push([earlier, number]);
    }
    this.entering = entering;
  }

  /** Calls `visit` on each node of a block, the last first, with what is live after it. The set is reused. */
  walkBack(block: number, visit: (at: number, live: ReadonlySet<number>) => void): void {
    const { nodes, effects, blocks } = this.flow;
    const live = new Set(blocks.successors[block]!.flatMap((next) => [...this.entering[next]!]));
    for (let at = blocks.starts[block + 1]! - 1; at >= blocks.starts[block]!; at--) {
      visit(at, live);
      const node = nodes[at]!;
      if (node.kind !== "instruction") continue;
      const { reads, sets } = virtualsOf(node, effects[at]!);
      for (const number of sets) live.delete(number);
      for (const number of reads) live.add(number);
    }
  }
}

export const liveValues: ProcedureAnalysis<LiveValues> = {
  name: "live-values",
  local: true,
  ofProcedure: (procedure, context) => new LiveValues(context.get(controlFlow, procedure)),
};
