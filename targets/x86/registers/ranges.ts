// Node n reads its operands at point 2n and writes them at point 2n + 1.
import { firstFrom } from "../../../core/passes/index.js";

/** Pairs of a first and a last point, in order and apart. */
export type Ranges = number[];

/** The index of the first pair that ends at or after a point. */
function seek(ranges: Ranges, point: number): number {
  return firstFrom(ranges, point) & ~1;
}

export function addRange(ranges: Ranges, first: number, last: number): void {
  if (ranges.length === 0 || ranges[ranges.length - 1]! < first - 1) return void ranges.push(first, last);
  const from = seek(ranges, first - 1);
  let to = from;
  for (; to < ranges.length && ranges[to]! <= last + 1; to += 2) {
    first = Math.min(first, ranges[to]!);
    last = Math.max(last, ranges[to + 1]!);
  }
  if (to !== from + 2) return void ranges.splice(from, to - from, first, last);
  ranges[from] = first;
  ranges[from + 1] = last;
}

export function addRanges(ranges: Ranges, more: Ranges): void {
  for (let index = 0; index < more.length; index += 2) addRange(ranges, more[index]!, more[index + 1]!);
}

export function overlap(a: Ranges, b: Ranges): boolean {
  if (a.length > b.length) return overlap(b, a);
  for (let index = 0; index < a.length; index += 2) if (b[seek(b, a[index]!)]! <= a[index + 1]!) return true;
  return false;
}

export function lengthOf(ranges: Ranges): number {
  let length = 0;
  for (let index = 0; index < ranges.length; index += 2) length += ranges[index + 1]! - ranges[index]! + 1;
  return length;
}
