// A function as a graph of blocks, between the translation of its instructions and its encoding.
import type { LinkSymbol, Position } from "../../../core/index.js";
import type { Expression, Variable } from "./expression.js";

export interface Statement {
  readonly target: Variable | undefined;
  readonly value: Expression;
  /** It stores, traps or calls the host, so it stays where it is. */
  readonly acts: boolean;
}

export interface Call {
  readonly contract: Contract;
  /** Without one, the exit's last operand is an index into the table. */
  readonly callee: Graph | undefined;
  /** The part of the stack that the callee must find in memory. */
  readonly lends: readonly [from: number, to: number];
}

/**
 * - `branch` goes to its first target if its operand is not zero.
 * - `table` goes to the target that its operand counts to, or else to the last.
 * - `call` goes on to its target. It and `return` get their operands once the contracts are settled.
 */
export interface Exit {
  readonly kind: "jump" | "branch" | "table" | "call" | "return" | "trap";
  readonly operands: readonly Expression[];
  readonly targets: Block[];
  readonly call?: Call;
  readonly position?: Position | undefined;
}

/** For each variable that may still be read, the bits of it that matter. */
export type Demand = Map<Variable, number>;

export class Block {
  statements: Statement[] = [];
  exit: Exit = { kind: "trap", operands: [], targets: [] };
  /** At its start. */
  demand: Demand = new Map();
}

/** What passes between a function and its callers. All the functions of the table share one. */
export class Contract {
  /** A bit for the rank of each variable that a call may change. */
  changes = 0;
  /** What a callee may read, and what a caller may read of that which it changes. */
  readonly needs: Demand = new Map();
  readonly wanted: Demand = new Map();
  parameters: readonly Variable[] = [];
  results: readonly Variable[] = [];

  /** The host calls a `fixed` one, whose parameters and results are therefore as declared. */
  constructor(readonly kind: "own" | "shared" | "fixed" = "own") {}
}

export class Graph {
  /** The first is the entry, which no block leads to. */
  blocks: Block[] = [];
  /** The variables that it changes only for a while, as bits like those of `changes`. */
  restores = 0;

  constructor(
    readonly symbol: LinkSymbol,
    readonly contract: Contract,
  ) {}
}

export function assignment(target: Variable, value: Expression): Statement {
  return { target, value, acts: false };
}

export function action(value: Expression): Statement {
  return { target: undefined, value, acts: true };
}

export function jumpTo(target: Block): Exit {
  return { kind: "jump", operands: [], targets: [target] };
}

export function rankBit({ rank }: Variable): number {
  return rank !== undefined && rank < 31 ? 1 << rank : 0;
}

/** Leaves out the blocks that nothing leads to, and keeps the order of the rest. */
export function dropUnreached(graph: Graph): void {
  const reached = new Set([graph.blocks[0]!]);
  for (const block of reached) for (const target of block.exit.targets) reached.add(target);
  graph.blocks = graph.blocks.filter((block) => reached.has(block));
}
