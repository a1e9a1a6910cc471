// The least and the greatest number that each register and plain slot can hold.
import type { Instruction } from "../ir/nodes.js";
import { isNumber, unsigned } from "../ir/numbers.js";
import type { Memory, Operand, Slot } from "../ir/operands.js";
import { DX, isHighByte } from "../ir/registers.js";
import { type Condition, DIFFERENCES } from "../isa/conditions.js";
import { Access } from "../isa/effects.js";
import { signed } from "../isa/match.js";
import type { Operation } from "../isa/table.js";
import { registersIn } from "./masks.js";
import type { RegisterUse } from "./register-use.js";

/** The low `size` bytes of a place, read as unsigned, lie from `least` to `most`. */
export interface Range {
  readonly least: number;
  readonly most: number;
  readonly size: number;
  /** The slot that a register was loaded from, while both are unchanged: a test of one is a test of the other. */
  readonly copyOf?: Slot | undefined;
}

/** By a register's number, or by slot. What is absent may hold anything. */
export type Ranges = Map<number | Slot, Range>;

/** A label's ranges grow this often to the next constant that the code compares with, and are then given up. */
const MOST_GROWTHS = 8;
/** The time of the proof grows with both, so nothing is known of larger functions. */
const MOST_NODES = 4000;
const MOST_PLACES = 48;

const largest = (size: number): number => 2 ** (8 * size) - 1;
const anything = (size: number): Range => ({ least: 0, most: largest(size), size });

/** Unless it may wrap round. */
function between(least: number, most: number, size: number): Range {
  return least >= 0 && most <= largest(size) ? { least, most, size } : anything(size);
}

// prettier-ignore
function calculate(operation: Operation | undefined, a: Range, b: Range): Range {
  const { size } = a;
  const isConstant = b.least === b.most;
  const step = isConstant ? signed(b.least, size) : undefined;
  switch (operation) {
    case "+": return between(a.least + (step ?? b.least), a.most + (step ?? b.most), size);
    case "-": return between(a.least - (step ?? b.most), a.most - (step ?? b.least), size);
    case "*": return between(a.least * b.least, a.most * b.most, size);
    case "&": return between(0, Math.min(a.most, b.most), size);
    case "<<": return isConstant && b.least < 32 ? between(a.least * 2 ** b.least, a.most * 2 ** b.least, size) : anything(size);
    case ">>": return isConstant && b.least < 32 ? between(a.least >>> b.least, a.most >>> b.least, size) : anything(size);
    default: return anything(size);
  }
}

export class HeldNumbers {
  /** What holds before each of the nodes that are asked about. */
  private readonly found = new Map<number, Ranges>();
  private readonly arrivals = new Map<number, { ranges: Ranges; growths: number }>();
  private readonly waiting = new Set<number>();
  private readonly bounds: number[];
  private ranges: Ranges = new Map();

  /** Nothing may change the `plain` slots but by name. */
  constructor(
    private readonly use: RegisterUse,
    private readonly isAsked: (at: number) => boolean,
    private readonly plain: ReadonlySet<Slot>,
    atEntry: Ranges = new Map(),
  ) {
    const { flow, procedure } = use;
    const compared = flow.nodes.flatMap((node) => {
      const bound = node.kind === "instruction" && node.op === "cmp" ? node.operands[1] : undefined;
      return isNumber(bound) ? bound.value : [];
    });
    this.bounds = [...compared, ...[...atEntry.values()].map(({ most }) => most)]
      .flatMap((bound) => (bound > 0 ? [bound - 1, bound, bound + 1] : []))
      .toSorted((a, b) => a - b);
    if (procedure.virtuals || flow.nodes.length > MOST_NODES || flow.tableTargets.length > 0) return;
    this.arrive(0, atEntry);
    while (this.waiting.size > 0) this.walk(Math.min(...this.waiting));
  }

  /** What the low `size` bytes of an operand hold before a node. */
  before(at: number, operand: Operand, size: number): Range {
    this.ranges = this.found.get(at) ?? new Map();
    return this.rangeOf(operand, size);
  }

  /** Whether the node was looked at and found never to run. */
  isNeverRun(at: number): boolean {
    return this.arrivals.size > 0 && !this.found.has(at);
  }

  private arrive(at: number, ranges: Ranges, isBack = false): void {
    const known = this.arrivals.get(at);
    if (!known) this.arrivals.set(at, { ranges: new Map(ranges), growths: 0 });
    else if (!this.cover(known.ranges, ranges, isBack ? ++known.growths : 0)) return;
    this.waiting.add(at);
  }

  /** Widens the ranges at a label to take in others. Says whether any has changed. */
  private cover(ranges: Ranges, others: Ranges, growths: number): boolean {
    let changed = false;
    for (const [place, old] of ranges) {
      const other = others.get(place);
      const copyOf = other?.copyOf === old.copyOf ? old.copyOf : undefined;
      if (other?.size === old.size && other.least >= old.least && other.most <= old.most && copyOf === old.copyOf)
        continue;
      changed = true;
      const most = Math.max(old.most, other?.most ?? 0);
      const bound = growths === 0 || most === old.most ? most : this.bounds.find((each) => each >= most);
      const least = growths > 0 && other && other.least < old.least ? 0 : Math.min(old.least, other?.least ?? 0);
      if (other?.size !== old.size || bound === undefined || growths > MOST_GROWTHS * MOST_PLACES) ranges.delete(place);
      else ranges.set(place, { least, most: Math.min(bound, largest(old.size)), size: old.size, copyOf });
    }
    return changed;
  }

  private walk(start: number): void {
    const { flow } = this.use;
    this.waiting.delete(start);
    this.ranges = new Map(this.arrivals.get(start)!.ranges);
    for (let at = start; at < flow.nodes.length; at++) {
      if (at > start && flow.entries[at]! > 0) return this.arrive(at, this.ranges);
      const node = flow.nodes[at]!;
      if (node.kind !== "instruction") continue;
      if (this.isAsked(at)) this.found.set(at, new Map(this.ranges));
      this.apply(node, at);
      const target = flow.targets[at]!;
      const { condition } = flow.instructions.traits(node.op);
      const taken = target >= 0 && this.given(condition, at);
      if (taken) this.arrive(target, taken, target <= at);
      const onward = target >= 0 ? this.given(condition?.opposite, at) : this.ranges;
      if (!onward || !flow.continues(at)) return;
      this.ranges = onward;
    }
  }

  private placeOf(operand: Operand | undefined): number | Slot | undefined {
    if (operand?.kind === "memory") return this.plain.has(operand.slot!) ? operand.slot : undefined;
    return operand?.kind === "register" && operand.family === "general" && !isHighByte(operand)
      ? operand.number
      : undefined;
  }

  private rangeOf(operand: Operand, size: number): Range {
    if (isNumber(operand)) return between(unsigned(operand.value, size), unsigned(operand.value, size), size);
    const known = this.ranges.get(this.placeOf(operand)!);
    return known && known.size >= size ? between(known.least, known.most, size) : anything(size);
  }

  private resultOf({ op, operands }: Instruction, size: number): Range {
    const [to, from, by] = operands as [Operand, Operand?, Operand?];
    const own = (operand: Operand): Range => this.rangeOf(operand, size);
    if (op === "mov") return { ...own(from!), copyOf: to.kind === "register" ? (from as Memory).slot : undefined };
    const { computes, step, extends: extension } = this.use.flow.instructions.traits(op);
    if (extension) {
      const narrow = this.rangeOf(from!, (from as Memory).size);
      return extension === "zero" || narrow.most <= largest(narrow.size) / 2 ? { ...narrow, size } : anything(size);
    }
    if (step) return calculate(step > 0 ? "+" : "-", own(to), between(1, 1, size));
    if (op === "xor" && from === to) return between(0, 0, size);
    return from ? calculate(computes, own(by ? from : to), own(by ?? from)) : anything(size);
  }

  private remainderOf({ op, operands: [divisor] }: Instruction): Range | undefined {
    const size = op === "div" ? (divisor as Memory).size : 0;
    return size > 1 ? between(0, Math.max(this.rangeOf(divisor!, size).most - 1, 0), size) : undefined;
  }

  private apply(node: Instruction, at: number): void {
    const { ranges, use } = this;
    const { access, other } = use.flow.effects[at]!;
    const [to] = node.operands;
    const place = access[0]! & Access.write && !other && node.op !== "forget" ? this.placeOf(to) : undefined;
    const result = place === undefined ? undefined : this.resultOf(node, (to as Memory).size);
    const remainder = other ? undefined : this.remainderOf(node);
    const changed = registersIn(use.mayWrite[at]!);
    for (let number = 0; number < 8; number++) if (changed & (1 << number)) ranges.delete(number);
    node.operands.forEach((operand, index) => {
      if (operand.kind !== "memory" || !operand.slot || !(access[index]! & Access.mayWrite)) return;
      ranges.delete(operand.slot);
      for (const [each, range] of ranges)
        if (range.copyOf === operand.slot) ranges.set(each, { ...range, copyOf: undefined });
    });
    if (result && (typeof place === "number" || ranges.size < MOST_PLACES)) ranges.set(place!, result);
    if (remainder) ranges.set(DX, remainder);
  }

  /** The ranges where a jump's condition holds; nothing if it never does. */
  private given(condition: Condition | undefined, at: number): Ranges | undefined {
    const { nodes, effects } = this.use.flow;
    const test = nodes[at - 1];
    const relation = condition?.relation;
    if (!relation || relation === "!=" || test?.kind !== "instruction" || test.op !== "cmp" || effects[at - 1]!.other)
      return this.ranges;
    const [least, most] = DIFFERENCES[relation];
    const [left, right] = test.operands as [Memory, Operand];
    const [a, b] = [this.rangeOf(left, left.size), this.rangeOf(right, left.size)];
    if (condition.signed && Math.max(a.most, b.most) > largest(left.size) / 2) return this.ranges;
    const narrowed = {
      least: Math.max(a.least, b.least + least),
      most: Math.min(a.most, b.most + most),
      size: left.size,
    };
    if (narrowed.least > narrowed.most) return undefined;
    const [place, ranges] = [this.placeOf(left), new Map(this.ranges)];
    if (place === undefined) return ranges;
    const known = ranges.get(place);
    const copyOf = known?.size === left.size && this.plain.has(known.copyOf!) ? known.copyOf : undefined;
    ranges.set(place, { ...narrowed, copyOf });
    if (copyOf) ranges.set(copyOf, narrowed);
    return ranges;
  }
}
