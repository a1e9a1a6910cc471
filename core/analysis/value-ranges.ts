// The least and the most that each value can be, from how it is made and from the comparisons on the way to it.
import { isNumber } from "../ir/numbers.js";
import { isOp, isPlainRegister, isVirtual, jumpTarget } from "../ir/matching.js";
import type { Instruction } from "../ir/nodes.js";
import type { Memory, Operand } from "../ir/operands.js";
import { AX, DX, FIRST_VIRTUAL, type Register, registerOf } from "../ir/registers.js";
import type { Condition } from "../isa/conditions.js";
import { Access } from "../isa/effects.js";
import type { ProcedureAnalysis } from "../passes/analyses.js";
import { anything, between, boundsOf, covers, cutTo, either, given } from "./intervals.js";
import { type Interval, narrower, resultOf } from "./intervals.js";
import { append } from "./lists.js";
import { virtualsOf } from "./live-values.js";
import { type Ssa, ssa, type Value } from "./ssa.js";

/** A `cmp` with the jump after it, and what its operands were found to be. */
interface Test {
  readonly block: number;
  readonly condition: Condition;
  readonly taken: number;
  readonly notTaken: number;
  sides: readonly (Interval | undefined)[];
}

/** A merge that keeps growing becomes anything, and so does all if the sweeps do not come to rest. */
const MOST_GROWTHS = 8;
const MOST_SWEEPS = 24;
/** Each sweep after that can only make the ranges narrower. */
const NARROWING_SWEEPS = 2;
/** Of the comparisons of one value, such as a long `switch`. */
const MOST_TESTS = 12;

/** Within the analysis, `undefined` is the range of what is not known to be reached. */
export class ValueRanges {
  readonly #ssa: Ssa;
  readonly #ranges = new Map<Value, Interval | undefined>();
  readonly #growths = new Map<Value, number>();
  readonly #merges = new Map<number, Value[]>();
  /** By the node that compares. */
  readonly #tests = new Map<number, Test>();
  readonly #testsOf = new Map<Value, [Test, side: number][]>();
  readonly #testsOfRegister = new Map<number, [Test, side: number][]>();
  readonly #isSettled: boolean;

  constructor(form: Ssa) {
    this.#ssa = form;
    for (const value of form.readers.keys()) if (value.kind === "merge") append(this.#merges, value.block, value);
    for (const block of form.tree.order) this.#noteTest(block);
    let sweeps = 0;
    while (sweeps < MOST_SWEEPS && this.#sweep(false)) sweeps++;
    this.#isSettled = sweeps < MOST_SWEEPS;
    for (let left = NARROWING_SWEEPS; left > 0 && this.#isSettled; left--) this.#sweep(true);
  }

  /** What an operand can be just before a node. `size` is for a constant. */
  of(operand: Operand, at: number, size = (operand as Register).size): Interval {
    return ((this.#isSettled || isNumber(operand)) && this.#read(operand, at, size)) || anything(size);
  }

  #noteTest(block: number): void {
    const { nodes, blocks, targets, instructions } = this.#ssa.flow;
    const last = blocks.starts[block + 1]! - 1;
    const [compare, jump] = [nodes[last - 1], nodes[last] as Instruction];
    const condition = jumpTarget(jump, instructions) && instructions.traits(jump.op).condition;
    const taken = blocks.of[targets[last]!];
    if (!isOp(compare, "cmp") || !condition || taken === undefined || taken === block + 1) return;
    const test: Test = { block, condition, taken, notTaken: block + 1, sides: [] };
    this.#tests.set(last - 1, test);
    compare.operands.forEach((operand, side) => {
      if (!isVirtual(operand)) return;
      const value = this.#ssa.sourceOf(this.#ssa.before(last - 1, operand.number));
      if ((this.#testsOf.get(value)?.length ?? 0) >= MOST_TESTS) return;
      append(this.#testsOf, value, [test, side]);
      append(this.#testsOfRegister, value.register, [test, side]);
    });
  }

  /** Says whether some merge has grown. */
  #sweep(narrows: boolean): boolean {
    const { flow, tree } = this.#ssa;
    let hasGrown = false;
    for (const block of tree.order) {
      for (const merge of this.#merges.get(block) ?? []) hasGrown = this.#merge(merge, narrows) || hasGrown;
      for (let at = flow.blocks.starts[block]!; at < flow.blocks.starts[block + 1]!; at++) {
        const node = flow.nodes[at]!;
        if (node.kind === "instruction") this.#visit(node, at);
      }
    }
    return hasGrown;
  }

  #merge(merge: Value, narrows: boolean): boolean {
    let found: Interval | undefined;
    let isHead = false;
    const { ranks } = this.#ssa.tree;
    for (const { from, value } of this.#ssa.inputsOf(merge)) {
      const range = this.#refined(value, from, merge.block);
      if (range) found = found ? either(found, range) : range;
      isHead ||= ranks[from]! >= ranks[merge.block]!;
    }
    const old = this.#ranges.get(merge);
    if (!found) return false;
    if (narrows) this.#ranges.set(merge, old && narrower(old, found));
    if (narrows || (old && covers(old, found))) return false;
    this.#ranges.set(merge, !old ? found : isHead ? this.#widened(merge, old, either(old, found)) : either(old, found));
    return true;
  }

  /** A counter goes straight to the nearest bound that it is compared with. */
  #widened(merge: Value, old: Interval, { least, most, size }: Interval): Interval {
    const growths = (this.#growths.get(merge) ?? 0) + 1;
    this.#growths.set(merge, growths);
    if (growths > MOST_GROWTHS) return anything(size);
    const bounds = (this.#testsOfRegister.get(merge.register) ?? []).flatMap(([{ sides, condition }, side]) => {
      const [low, high] = sides[1 - side] ? boundsOf(sides[1 - side]!, condition.signed) : [0, 0];
      return [low, low + 1, high - 1, high];
    });
    return between(
      least < old.least ? Math.max(...bounds.filter((bound) => bound <= least)) : least,
      most > old.most ? Math.min(...bounds.filter((bound) => bound >= most)) : most,
      size,
    );
  }

  #visit(node: Instruction, at: number): void {
    const { flow } = this.#ssa;
    const [effects, [first]] = [flow.effects[at]!, node.operands];
    const set = (register: number, range: Interval | undefined): unknown =>
      this.#ranges.set(this.#ssa.after(at, register), range);
    const test = this.#tests.get(at);
    if (test) test.sides = node.operands.map((operand) => this.#read(operand, at, (first as Register).size));
    for (const register of virtualsOf(node, effects).sets) set(register, anything(4));
    if (node.written || effects.other) return;
    if (node.op === "div" && (first as Register).size > 1) this.#divide(first as Register, at, set);
    else if (isPlainRegister(first) && effects.access[0]! & Access.mayWrite) set(first.number, this.#result(node, at));
  }

  #divide(divisor: Register, at: number, set: (register: number, range: Interval) => void): void {
    const { size } = divisor;
    const [by, low, high] = [divisor, registerOf(AX, size), registerOf(DX, size)].map((operand) =>
      boundsOf(this.#read(operand, at, size) ?? anything(size), false),
    );
    set(DX, between(0, Math.max(by![1] - 1, 0), size));
    set(AX, high![1] > 0 ? anything(size) : between(0, Math.floor(low![1] / Math.max(by![0], 1)), size));
  }

  #result({ op, operands }: Instruction, at: number): Interval | undefined {
    const [to, from] = operands as [Register, Operand?];
    const { computes, sources, countsInCl, extends: extension, condition } = this.#ssa.flow.instructions.traits(op);
    const read = (operand: Operand, size = to.size): Interval | undefined => this.#read(operand, at, size);
    if (op === "mov") return read(from!);
    if (op === "lea" && from?.kind === "memory") return this.#sum(from, at, to.size);
    if (extension) {
      const narrow = read(from!, (from as Register).size);
      return narrow && between(...boundsOf(narrow, extension === "sign"), to.size);
    }
    if (condition && !from) return between(0, 1, to.size);
    const inputs = condition ? operands : operands.slice(-sources);
    if ((!condition && !computes) || inputs.length < sources) return anything(to.size);
    const [a, b] = [read(inputs[0]!), read(inputs.at(-1)!, countsInCl ? 1 : to.size)];
    return a && b && (computes ? resultOf(computes, a, b) : either(a, b));
  }

  #sum({ base, index, scale, value, symbol, slot }: Memory, at: number, size: number): Interval | undefined {
    if (symbol || slot || ((base ?? index)?.size ?? size) < size) return anything(size);
    const [first, second] = [base, index].map((each) => (each ? this.#read(each, at, size) : between(0, 0, size)));
    if (!first || !second) return undefined;
    return between(first.least + second.least * scale + value, first.most + second.most * scale + value, size);
  }

  #read(operand: Operand, at: number, size: number): Interval | undefined {
    if (isNumber(operand)) return between(operand.value, operand.value, size);
    if (!isPlainRegister(operand) || operand.size < size) return anything(size);
    const range = this.#refined(this.#ssa.before(at, operand.number), this.#ssa.flow.blocks.of[at]!);
    return range && cutTo(range, size);
  }

  /** A value's range within a block, or on the way from it to the `next`. */
  #refined(value: Value, block: number, next?: number): Interval | undefined {
    const isFollowed = value.register >= FIRST_VIRTUAL && value.kind !== "entry";
    let range = isFollowed || this.#ranges.has(value) ? this.#ranges.get(value) : anything(4);
    for (const [test, side] of this.#testsOf.get(this.#ssa.sourceOf(value)) ?? []) {
      const [condition, other] = [this.#outcome(test, block, next), test.sides[1 - side]];
      if (range && condition && other?.size === range.size) range = given(range, condition, other, side === 0);
    }
    return range;
  }

  /** Which way a test has gone, if every path to the block shows the same. */
  #outcome({ block: tester, condition, taken, notTaken }: Test, block: number, next?: number): Condition | undefined {
    const { tree, flow } = this.#ssa;
    const isThrough = (way: number): boolean =>
      tester === block
        ? next === way
        : way > 0 && flow.blocks.predecessors[way]?.length === 1 && tree.dominates(way, block);
    return isThrough(taken) ? condition : isThrough(notTaken) ? condition.opposite : undefined;
  }
}

export const valueRanges: ProcedureAnalysis<ValueRanges> = {
  name: "value-ranges",
  local: true,
  ofProcedure: (procedure, context) => new ValueRanges(context.get(ssa, procedure)),
};
