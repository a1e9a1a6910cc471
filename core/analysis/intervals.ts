// Arithmetic on runs of numbers that wrap round, as registers do.
import { type Condition, DIFFERENCES } from "../isa/conditions.js";
import type { Operation } from "../isa/table.js";

/** The value of `size` bytes is one of the numbers from `least` to `most`, cut to that size. */
export interface Interval {
  readonly least: number;
  readonly most: number;
  readonly size: number;
}

const countOf = (size: number): number => 2 ** (8 * size);
const widthOf = ({ least, most }: Interval): number => most - least;

export function anything(size: number): Interval {
  return { least: 0, most: countOf(size) - 1, size };
}

/** Its `least` is made a signed number of that size. */
export function between(least: number, most: number, size: number): Interval {
  const count = countOf(size);
  const isExact = Number.isSafeInteger(least) && Number.isSafeInteger(most);
  if (!isExact || most - least >= count - 1) return anything(size);
  const shift = count * Math.floor((least + count / 2) / count);
  return { least: least - shift, most: most - shift, size };
}

/** The least and the most that it is as a signed or an unsigned number. */
export function boundsOf({ least, most, size }: Interval, isSigned: boolean): [least: number, most: number] {
  const count = countOf(size);
  if (isSigned) return most < count / 2 ? [least, most] : [-count / 2, count / 2 - 1];
  if (most < 0) return [least + count, most + count];
  return least >= 0 && most < count ? [least, most] : [0, count - 1];
}

/** Its low bytes. Nothing is known of a wider reading. */
export function cutTo(interval: Interval, size: number): Interval {
  if (size === interval.size) return interval;
  return size > interval.size ? anything(size) : between(interval.least, interval.most, size);
}

export function either(a: Interval, b: Interval): Interval {
  const size = Math.min(a.size, b.size);
  const [first, second] = [cutTo(a, size), cutTo(b, size)];
  return between(Math.min(first.least, second.least), Math.max(first.most, second.most), size);
}

export function covers(outer: Interval, inner: Interval): boolean {
  if (outer.size > inner.size) return false;
  const { least, most } = cutTo(inner, outer.size);
  return widthOf(outer) === countOf(outer.size) - 1 || (outer.least <= least && most <= outer.most);
}

export function narrower(a: Interval, b: Interval): Interval {
  return a.size === b.size && widthOf(b) < widthOf(a) ? b : a;
}

/** What is left of `a` where the condition holds after `cmp a, b`, or `cmp b, a`; nothing if it never does. */
export function given(a: Interval, { relation, signed }: Condition, b: Interval, isFirst = true): Interval | undefined {
  if (!relation) return a;
  if (relation === "!=") return without(a, b);
  const isSigned = relation === "==" ? a.least < 0 || b.least < 0 : signed;
  const [below, above] = DIFFERENCES[relation];
  const [[least, most], [low, high]] = [boundsOf(a, isSigned), boundsOf(b, isSigned)];
  const from = Math.max(least, low + (isFirst ? below : -above));
  const to = Math.min(most, high + (isFirst ? above : -below));
  return from > to ? undefined : narrower(a, between(from, to, a.size));
}

export function mayHold(a: Interval, condition: Condition, b: Interval): boolean {
  return given(a, condition, b) !== undefined;
}

function without(a: Interval, b: Interval): Interval | undefined {
  if (widthOf(b) > 0) return a;
  const isIt = (end: number): boolean => (end - b.least) % countOf(a.size) === 0;
  if (widthOf(a) === 0) return isIt(a.least) ? undefined : a;
  return between(a.least + Number(isIt(a.least)), a.most - Number(isIt(a.most)), a.size);
}

function product(a: Interval, [low, high]: readonly [number, number]): Interval {
  const ends = [a.least * low, a.least * high, a.most * low, a.most * high];
  return between(Math.min(...ends), Math.max(...ends), a.size);
}

function shifted(operation: Operation, a: Interval, count: Interval): Interval {
  const [few, many] = boundsOf(count, false);
  if (many >= 8 * a.size) return anything(a.size);
  if (operation === "<<") return product(a, [2 ** few, 2 ** many]);
  const [least, most] = boundsOf(a, operation === "signed >>");
  const ends = [least, most].flatMap((end) => [Math.floor(end / 2 ** few), Math.floor(end / 2 ** many)]);
  return between(Math.min(...ends), Math.max(...ends), a.size);
}

/** `b` is not looked at if the operation takes one value. */
// prettier-ignore
export function resultOf(operation: Operation, a: Interval, b: Interval): Interval {
  const [first, second] = [boundsOf(a, false)[1], boundsOf(b, false)[1]];
  switch (operation) {
    case "+": return between(a.least + b.least, a.most + b.most, a.size);
    case "-": return between(a.least - b.most, a.most - b.least, a.size);
    case "*": return product(a, [b.least, b.most]);
    case "&": return between(0, Math.min(first, second), a.size);
    case "|": case "^": return between(0, 2 ** (32 - Math.clz32(first | second)) - 1, a.size);
    case "negate": return between(-a.most, -a.least, a.size);
    case "complement": return between(-a.most - 1, -a.least - 1, a.size);
    default: return shifted(operation, a, b);
  }
}
