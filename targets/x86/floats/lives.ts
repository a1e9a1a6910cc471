// Which float variables may still be read.
import type { ControlFlow } from "../../../core/passes/index.js";
import { isMemory, type Name, type Operand, type Step } from "./steps.js";
import type { Variable } from "./variables.js";

export type Live = ReadonlySet<Name>;

export function readBy(step: Step): Name[] {
  const names = (...operands: Operand[]): Name[] => operands.filter((each): each is Name => !isMemory(each));
  switch (step.kind) {
    case "copy":
    case "round":
    case "store":
      return [step.from];
    case "change":
      return [step.to];
    case "choose":
      return [step.to, step.from];
    case "combine":
    case "compare":
      return names(step.left, step.right);
    case "touch":
      return [...step.reads];
    case "barrier":
      return Array.from({ length: step.depth }, (_, height) => height);
    default:
      return [];
  }
}

export function setBy(step: Step): readonly Name[] {
  return step.kind === "touch" ? step.writes : "to" in step ? [step.to] : [];
}

export const isVariable = (name: Name): name is Variable => typeof name === "object";

export class Lives {
  /** For each block, with the running values that are on the stack there. */
  readonly entering: Live[];
  readonly after = new Map<Step, Live>();

  constructor(
    private readonly flow: ControlFlow,
    private readonly steps: readonly (readonly Step[] | undefined)[],
    private readonly depths: Int8Array,
  ) {
    const { predecessors } = flow.blocks;
    this.entering = predecessors.map(() => new Set());
    const waiting = new Set([...predecessors.keys()].toReversed());
    for (const block of waiting) {
      waiting.delete(block);
      const live = this.walkBack(block);
      if (live.size > this.entering[block]!.size) for (const earlier of predecessors[block]!) waiting.add(earlier);
      this.entering[block] = live;
    }
  }

  leaving(block: number): Set<Name> {
    return new Set(this.flow.blocks.successors[block]!.flatMap((next) => [...this.entering[next]!]));
  }

  private walkBack(block: number): Live {
    const { starts } = this.flow.blocks;
    const live = this.leaving(block);
    for (let at = starts[block + 1]! - 1; at >= starts[block]!; at--)
      for (const step of this.steps[at]?.toReversed() ?? []) {
        this.after.set(step, new Set(live));
        for (const name of setBy(step)) live.delete(name);
        // A barrier may push running values too.
        if (step.kind === "barrier") for (const name of live) if (!isVariable(name)) live.delete(name);
        for (const name of readBy(step)) live.add(name);
      }
    for (let height = 0; height < this.depths[starts[block]!]!; height++) live.add(height);
    return live;
  }
}
