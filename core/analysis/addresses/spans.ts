// Sets of integers, kept as a range and a step. The step tells one member of a struct from the next in an array.

/** The numbers from `low` to `high` that differ from `at` by a multiple of `step`. One number has the step 0. */
export interface Span {
  readonly low: number;
  readonly high: number;
  readonly step: number;
  readonly at: number;
}

export const ANY: Span = { low: -Infinity, high: Infinity, step: 1, at: 0 };
export const NATURAL: Span = { ...ANY, low: 0 };

const LARGEST = 2 ** 31;

export function exactly(number: number): Span {
  return { low: number | 0, high: number | 0, step: 0, at: number | 0 };
}

function divisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : divisor(b, a % b);
}

const remainder = (number: number, step: number): number => ((number % step) + step) % step;

function spanOf(low: number, high: number, step: number, at: number): Span {
  if (step === 0) return exactly(at);
  if (step >= LARGEST || low >= LARGEST || high < -LARGEST) return ANY;
  return { low: low < -LARGEST ? -Infinity : low, high: high >= LARGEST ? Infinity : high, step, at: at % step };
}

/** It is `old` itself if that has all of `added`. */
export function joined(old: Span, added: Span): Span {
  const step = divisor(divisor(old.step, added.step), old.at - added.at);
  if (step === old.step && added.low >= old.low && added.high <= old.high) return old;
  return spanOf(Math.min(old.low, added.low), Math.max(old.high, added.high), step, old.at);
}

/** Goes all the way in whichever direction it has grown, so that a loop comes to rest. A count stops at 0 first. */
export function widened(old: Span, grown: Span): Span {
  const low = grown.low === old.low ? old.low : grown.low >= 0 ? 0 : -Infinity;
  return { ...grown, low, high: grown.high === old.high ? old.high : Infinity };
}

export function plus(a: Span, b: Span): Span {
  return spanOf(a.low + b.low, a.high + b.high, divisor(a.step, b.step), a.at + b.at);
}

export function times(a: Span, b: Span): Span {
  if (a.step === 0 && b.step === 0) return exactly(Math.imul(a.at, b.at));
  // Nothing times infinity is nothing.
  const ends = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high].map((end) => end || 0);
  const step = divisor(divisor(a.step * b.at, b.step * a.at), a.step * b.step);
  return spanOf(Math.min(...ends), Math.max(...ends), step, a.at * b.at);
}

/** Whether so many bytes at some offset of the first span may meet so many at some offset of the second. */
export function overlap(a: Span, aBytes: number, b: Span, bBytes: number): boolean {
  if (a.low >= b.high + bBytes || b.low >= a.high + aBytes) return false;
  const step = divisor(a.step, b.step);
  const distance = step && remainder(b.at - a.at, step);
  return distance < aBytes || step - distance < bBytes;
}
