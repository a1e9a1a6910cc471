// Static single assignment, after Cytron and others (1991), kept beside the nodes so that they need no second form.
import { isOp, isVirtual } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import { registersIn } from "./masks.js";
import type { ProcedureAnalysis } from "../passes/analyses.js";
import { type ControlFlow, controlFlow } from "./control-flow.js";
import { type Dominators, dominators } from "./dominators.js";
import { append, firstFrom } from "./lists.js";
import { virtualsOf } from "./live-values.js";

/** What a register holds from one place where it is set, or where paths with different values meet. */
export interface Value {
  readonly kind: "set" | "merge" | "entry";
  /** The number of a general or virtual register. */
  readonly register: number;
  readonly block: number;
  /** The node that sets it; otherwise the first of its block. */
  readonly at: number;
}

/** What one path brings to a merge. `from` is the block that it comes from, or -1 for the procedure's entry. */
export interface Input {
  readonly from: number;
  readonly value: Value;
}

const NO_BLOCK = -1;
const ALL_GENERAL = 0xff;

/** All that is known of one register. */
class History {
  readonly sets: number[] = [];
  readonly values = new Map<number, Value>();
  /** By block, what it holds on entering. It starts with the merges, once somebody asks across blocks. */
  entering: Map<number, Value> | undefined;
  readonly entry: Value;

  constructor(readonly register: number) {
    this.entry = { kind: "entry", register, block: 0, at: 0 };
  }
}

/** Gives each read of a register the one value that it sees. Values are equal if they are the same object. */
export class Ssa {
  readonly #histories: History[] = [];
  #frontiers: Map<number, number[]> | undefined;
  #readers: Map<Value, number[]> | undefined;

  constructor(
    readonly flow: ControlFlow,
    readonly tree: Dominators,
  ) {
    flow.nodes.forEach((node, at) => {
      if (node.kind !== "instruction") return;
      const effects = flow.effects[at]!;
      const general =
        effects.flow === "call" || effects.flow === "interrupt" ? ALL_GENERAL : registersIn(effects.mayWrite);
      for (let number = 0; general >> number; number++) if (general & (1 << number)) this.#of(number).sets.push(at);
      for (const number of new Set(virtualsOf(node, effects).sets)) this.#of(number).sets.push(at);
    });
  }

  /** What a register holds just before a node. */
  before(at: number, register: number): Value {
    const block = this.flow.blocks.of[at]!;
    return this.#lastSet(this.#of(register), block, at) ?? this.#entering(this.#of(register), block);
  }

  /** What it holds just after one, which for a node that sets it is the new value. */
  after(at: number, register: number): Value {
    const block = this.flow.blocks.of[at]!;
    return this.#lastSet(this.#of(register), block, at + 1) ?? this.#entering(this.#of(register), block);
  }

  inputsOf({ block, register }: Value): Input[] {
    const { predecessors, starts } = this.flow.blocks;
    const reached = predecessors[block]!.filter((from) => this.tree.ranks[from] !== NO_BLOCK);
    const inputs = reached.map((from) => ({ from, value: this.after(starts[from + 1]! - 1, register) }));
    return block === 0 ? [{ from: NO_BLOCK, value: this.#of(register).entry }, ...inputs] : inputs;
  }

  /** The instruction that makes a value, if one does. */
  makerOf({ kind, at }: Value): Instruction | undefined {
    return kind === "set" ? (this.flow.nodes[at] as Instruction) : undefined;
  }

  /** The value that it is a copy of, through any number of moves between virtual registers. */
  sourceOf(value: Value): Value {
    for (;;) {
      const maker = this.makerOf(value);
      const [to, from] = isOp(maker, "mov") ? maker.operands : [];
      if (!isVirtual(to) || !isVirtual(from) || to.size * 8 < this.flow.bits) return value;
      value = this.before(value.at, from.number);
    }
  }

  /** The nodes that set a register. */
  setsOf(register: number): readonly number[] {
    return this.#of(register).sets;
  }

  /** The values of virtual registers that some node reads, with those nodes; and all that their merges take in. */
  get readers(): ReadonlyMap<Value, readonly number[]> {
    return (this.#readers ??= this.#findReaders());
  }

  /** Checks the form: each value is made before all of its reads, on every path. Gives a node that breaks it. */
  verify(): { at: number; register: number } | undefined {
    const { of } = this.flow.blocks;
    for (const [value, reads] of this.readers) {
      const sources = value.kind === "merge" ? this.inputsOf(value) : [];
      const isUnset = value.kind === "entry" || sources.some((input) => input.value.kind === "entry");
      const isLate = (at: number): boolean =>
        of[at] === value.block ? value.kind === "set" && at <= value.at : !this.tree.dominates(value.block, of[at]!);
      const at = isUnset ? (reads[0] ?? this.#someReadOf(value.register)) : reads.find(isLate);
      if (at !== undefined) return { at, register: value.register };
    }
    return undefined;
  }

  #someReadOf(register: number): number | undefined {
    return [...this.readers].find(([value, reads]) => value.register === register && reads.length > 0)?.[1][0];
  }

  #findReaders(): Map<Value, number[]> {
    const { nodes, effects, blocks } = this.flow;
    const readers = new Map<Value, number[]>();
    nodes.forEach((node, at) => {
      if (node.kind !== "instruction" || this.tree.ranks[blocks.of[at]!] === NO_BLOCK) return;
      for (const register of virtualsOf(node, effects[at]!).reads) append(readers, this.before(at, register), at);
    });
    // The map grows while it is gone through.
    for (const value of readers.keys()) {
      if (value.kind !== "merge") continue;
      for (const input of this.inputsOf(value)) if (!readers.has(input.value)) readers.set(input.value, []);
    }
    return readers;
  }

  #of(register: number): History {
    return (this.#histories[register] ??= new History(register));
  }

  #lastSet({ sets, values, register }: History, block: number, end: number): Value | undefined {
    const at = sets[firstFrom(sets, end) - 1];
    if (at === undefined || at < this.flow.blocks.starts[block]!) return undefined;
    if (!values.has(at)) values.set(at, { kind: "set", register, block, at });
    return values.get(at);
  }

  /** Where no paths merge, a block gets the value that its dominator leaves. */
  #entering(history: History, block: number): Value {
    const known = (history.entering ??= this.#placeMerges(history));
    const passed: number[] = [];
    let value = known.get(block);
    for (let below = block; !value;) {
      const above = this.tree.parents[below]!;
      passed.push(below);
      if (above === NO_BLOCK) value = history.entry;
      else value = this.#lastSet(history, above, this.flow.blocks.starts[above + 1]!) ?? known.get(above);
      below = above;
    }
    for (const each of passed) known.set(each, value);
    return value;
  }

  #placeMerges({ sets, register }: History): Map<number, Value> {
    const { of, starts } = this.flow.blocks;
    const frontiers = (this.#frontiers ??= frontiersOf(this.tree));
    const merges = new Map<number, Value>();
    const waiting = new Set(sets.map((at) => of[at]!));
    for (const setter of waiting) {
      for (const block of frontiers.get(setter) ?? []) {
        if (!merges.has(block)) merges.set(block, { kind: "merge", register, block, at: starts[block]! });
        waiting.add(block);
      }
    }
    return merges;
  }
}

/** For each block, the first blocks that it leads to and does not dominate. */
function frontiersOf({ order, parents, ranks, blocks }: Dominators): Map<number, number[]> {
  const frontiers = new Map<number, number[]>();
  for (const block of order) {
    for (let from of blocks.predecessors[block]!) {
      if (ranks[from] === NO_BLOCK) continue;
      for (; from !== parents[block] && frontiers.get(from)?.at(-1) !== block; from = parents[from]!)
        append(frontiers, from, block);
    }
  }
  return frontiers;
}

export const ssa: ProcedureAnalysis<Ssa> = {
  name: "ssa",
  local: true,
  ofProcedure: (procedure, context) => new Ssa(context.get(controlFlow, procedure), context.get(dominators, procedure)),
};
