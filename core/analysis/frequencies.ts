// A guess at how often each block runs, from the loops around it and the branches on the way to it.
import type { Instruction, Label } from "../ir/nodes.js";
import type { ProcedureAnalysis } from "../passes/analyses.js";
import { type ControlFlow, controlFlow } from "./control-flow.js";
import { type Dominators, dominators } from "./dominators.js";
import { type NaturalLoop, type NaturalLoops, naturalLoops } from "./natural-loops.js";

const TURNS_OF_A_LOOP = 8;
const MOST_OFTEN = 1e7;
/** A test for one value out of many mostly fails. */
const CHANCE_OF_EQUAL = 0.3;
const CHANCE_OF_RARE = 0.001;
/** The last arms of a long `switch` matter as much as the first. */
const LEAST_SHARE = 0.1;

class Estimate {
  readonly often: Float64Array;
  /** How often each block runs for one turn of the loops around it. */
  private readonly shares: Float64Array;
  private readonly exits = new Map<NaturalLoop, number>();

  constructor(
    private readonly flow: ControlFlow,
    private readonly tree: Dominators,
    private readonly loops: NaturalLoops,
  ) {
    const { successors } = flow.blocks;
    this.often = new Float64Array(successors.length);
    this.shares = new Float64Array(successors.length).fill(1, 0, 1);
    for (const block of tree.order) {
      for (const left of successors[block]!.map((next) => this.loopLeft(block, next)))
        if (left) this.exits.set(left, (this.exits.get(left) ?? 0) + 1);
    }
    for (const block of tree.order) this.visit(block);
  }

  private visit(block: number): void {
    const { flow, tree, loops, shares } = this;
    const loop = loops.of(block);
    const floor = this.isRare(block) ? 0 : LEAST_SHARE * (loop ? shares[loop.head]! : 1);
    const share = loop?.head === block ? shares[block]! : Math.max(shares[block]!, floor);
    this.often[block] = Math.min(share * TURNS_OF_A_LOOP ** (loop?.depth ?? 0), MOST_OFTEN);
    const staying = flow.blocks.successors[block]!.filter((next) => !this.loopLeft(block, next));
    for (const next of flow.blocks.successors[block]!) {
      if (tree.ranks[next]! <= tree.ranks[block]!) continue;
      const left = this.loopLeft(block, next);
      if (left) shares[next]! += shares[left.head]! / this.exits.get(left)!;
      else shares[next]! += shares[block]! * this.chanceOf(block, next, staying);
    }
  }

  private chanceOf(block: number, next: number, ways: readonly number[]): number {
    const { nodes, blocks, instructions } = this.flow;
    if (ways.length !== 2) return 1 / ways.length;
    if (ways.some((way) => this.isRare(way))) return this.isRare(next) ? CHANCE_OF_RARE : 1 - CHANCE_OF_RARE;
    const relation = instructions.traits((nodes[blocks.starts[block + 1]! - 1] as Instruction).op).condition?.relation;
    if (relation !== "==" && relation !== "!=") return 0.5;
    return (relation === "==") === (next !== block + 1) ? CHANCE_OF_EQUAL : 1 - CHANCE_OF_EQUAL;
  }

  private isRare(block: number): boolean {
    return (this.flow.nodes[this.flow.blocks.starts[block]!] as Label).rare === true;
  }

  /** The outermost loop that a step leaves. */
  private loopLeft(block: number, next: number): NaturalLoop | undefined {
    let left: NaturalLoop | undefined;
    for (let loop = this.loops.of(block); loop && !this.loops.holds(loop, next); loop = loop.outer) left = loop;
    return left;
  }
}

/** For each block, how often it is supposed to run in one call of the procedure. */
export const frequencies: ProcedureAnalysis<Float64Array> = {
  name: "frequencies",
  local: true,
  ofProcedure: (procedure, context) =>
    new Estimate(
      context.get(controlFlow, procedure),
      context.get(dominators, procedure),
      context.get(naturalLoops, procedure),
    ).often,
};
