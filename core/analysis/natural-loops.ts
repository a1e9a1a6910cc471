import type { ProcedureAnalysis } from "../passes/analyses.js";
import { type Dominators, dominators } from "./dominators.js";

/** The blocks that lie on a way back to a block which dominates them all. */
export interface NaturalLoop {
  readonly head: number;
  /** The blocks that jump back to the head. */
  readonly latches: readonly number[];
  readonly outer: NaturalLoop | undefined;
  /** 1 for a loop that lies in no other. */
  readonly depth: number;
}

type Draft = { -readonly [Key in keyof NaturalLoop]: Key extends "outer" ? Draft | undefined : NaturalLoop[Key] };

export class NaturalLoops {
  /** Outer loops come before those inside them. */
  readonly all: readonly NaturalLoop[];
  /** False if some cycle can be entered at two places. Such a cycle is not among the loops. */
  readonly isReducible: boolean = true;
  private readonly innermost: (Draft | undefined)[];

  constructor(private readonly tree: Dominators) {
    const { blocks, order, ranks } = tree;
    const found: Draft[] = [];
    this.innermost = new Array<Draft | undefined>(ranks.length);
    for (const head of order.toReversed()) {
      const back = blocks.predecessors[head]!.filter((block) => ranks[block]! >= ranks[head]!);
      const latches = back.filter((block) => tree.dominates(head, block));
      if (latches.length < back.length) this.isReducible = false;
      if (latches.length > 0) found.push(this.gather({ head, latches, outer: undefined, depth: 1 }));
    }
    this.all = found.reverse();
    for (const loop of found) loop.depth += loop.outer?.depth ?? 0;
  }

  /** The innermost loop that holds a block. */
  of(block: number): NaturalLoop | undefined {
    return this.innermost[block];
  }

  holds(loop: NaturalLoop, block: number): boolean {
    let inner = this.of(block);
    while (inner && inner.depth > loop.depth) inner = inner.outer;
    return inner === loop;
  }

  /** Goes back from the latches to the head. The loops inside have been found already, and are passed whole. */
  private gather(loop: Draft): Draft {
    const { blocks, ranks } = this.tree;
    const waiting = [...loop.latches];
    this.innermost[loop.head] = loop;
    for (let block = waiting.pop(); block !== undefined; block = waiting.pop()) {
      let inner = this.innermost[block];
      while (inner?.outer) inner = inner.outer;
      if (inner === loop || ranks[block]! < 0) continue;
      if (inner) inner.outer = loop;
      else this.innermost[block] = loop;
      for (const earlier of blocks.predecessors[inner?.head ?? block]!) waiting.push(earlier);
    }
    return loop;
  }
}

export const naturalLoops: ProcedureAnalysis<NaturalLoops> = {
  name: "natural-loops",
  local: true,
  ofProcedure: (procedure, context) => new NaturalLoops(context.get(dominators, procedure)),
};
