// After Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm" (2001).
import type { ProcedureAnalysis } from "../passes/analyses.js";
import { type Blocks, controlFlow } from "./control-flow.js";

const NONE = -1;

/** The blocks that the entry leads to, each before all that it leads to except by a jump back. */
function reversePostorder({ successors }: Blocks): number[] {
  const order: number[] = [];
  const nextEdges = new Int32Array(successors.length).fill(NONE);
  const path = successors.length > 0 ? [0] : [];
  nextEdges[0] = 0;
  while (path.length > 0) {
    const block = path.at(-1)!;
    // The last edge is taken first, so that blocks stay in the order of the code where they can.
    const next = successors[block]!.at(-1 - nextEdges[block]!++);
    if (next === undefined) order.push(path.pop()!);
    else if (nextEdges[next] === NONE) {
      nextEdges[next] = 0;
      path.push(next);
    }
  }
  return order.reverse();
}

/** One block dominates another if every path from the entry to that other passes through it. */
export class Dominators {
  /** The blocks that are reached, in reverse postorder. */
  readonly order: readonly number[];
  /** For each block, its place in `order`; -1 if it is not reached. */
  readonly ranks: Int32Array;
  /** For each block, the nearest other that dominates it; -1 for the entry, and if it is not reached. */
  readonly parents: Int32Array;
  /** A block's subtree of dominated blocks has the numbers from its own, for its size. */
  private readonly numbers: Int32Array;
  private readonly sizes: Int32Array;

  constructor(readonly blocks: Blocks) {
    const count = blocks.successors.length;
    this.order = reversePostorder(blocks);
    this.ranks = new Int32Array(count).fill(NONE);
    this.order.forEach((block, rank) => (this.ranks[block] = rank));
    this.parents = new Int32Array(count).fill(NONE);
    while (this.refineParents());
    this.sizes = new Int32Array(count).fill(1);
    this.numbers = new Int32Array(count);
    this.numberSubtrees();
  }

  /** Every block that is reached dominates itself. */
  dominates(block: number, other: number): boolean {
    const distance = this.numbers[other]! - this.numbers[block]!;
    return this.ranks[block] !== NONE && this.ranks[other] !== NONE && distance >= 0 && distance < this.sizes[block]!;
  }

  private refineParents(): boolean {
    const { parents, order, blocks } = this;
    let changed = false;
    for (const block of order.slice(1)) {
      const known = blocks.predecessors[block]!.filter((each) => each === 0 || parents[each] !== NONE);
      const parent = known.reduce((a, b) => this.commonTo(a, b));
      changed ||= parent !== parents[block];
      parents[block] = parent;
    }
    return changed;
  }

  private commonTo(a: number, b: number): number {
    const { ranks, parents } = this;
    while (a !== b) {
      if (ranks[a]! > ranks[b]!) a = parents[a]!;
      else b = parents[b]!;
    }
    return a;
  }

  private numberSubtrees(): void {
    const { parents, sizes, numbers } = this;
    const children = this.order.slice(1);
    for (const block of children.toReversed()) sizes[parents[block]!]! += sizes[block]!;
    const nextFree = new Int32Array(sizes.length).fill(1);
    for (const block of children) {
      const parent = parents[block]!;
      numbers[block] = numbers[parent]! + nextFree[parent]!;
      nextFree[parent]! += sizes[block]!;
    }
  }
}

export const dominators: ProcedureAnalysis<Dominators> = {
  name: "dominators",
  local: true,
  ofProcedure: (procedure, context) => new Dominators(context.get(controlFlow, procedure).blocks),
};
