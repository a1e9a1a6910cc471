// Floating point. The FPU works with more bits than JavaScript, so a step counts only where both give the same.
import type { Type } from "../tree.js";
import { demand, fits } from "./arithmetic.js";

const view = new DataView(new ArrayBuffer(8));

/** Keeps clear of infinities, of numbers too small to be normal, and of the sign of zero. */
export function tame(value: number) {
  demand(Object.is(value, 0) || (Math.abs(value) > 1e-30 && Math.abs(value) < 1e30));
  return value;
}

/** The number that a value of any type stands for. */
export function toReal(value: bigint, type: Type) {
  if (!type.real) {
    demand(value < 2 ** 53);
    return Number(value);
  }
  view.setBigUint64(0, BigInt.asUintN(64, value), true);
  return tame(type.size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true));
}

/** The bits of a float, or the nearest integer, with ties to even. */
export function fromReal(value: number, type: Type) {
  if (!type.real) {
    const nearest = Math.round(value);
    const whole = BigInt(nearest - value === 0.5 && nearest % 2 ? nearest - 1 : nearest);
    demand(fits(type, whole) && whole < 2 ** 53);
    return whole;
  }
  if (type.size === 4) view.setFloat32(0, tame(value), true);
  else view.setFloat64(0, tame(value), true);
  return BigInt.asIntN(8 * type.size, view.getBigUint64(0, true));
}

function significantBits(value: number) {
  view.setFloat64(0, value, true);
  const fraction = BigInt.asUintN(52, view.getBigUint64(0, true)) | (1n << 52n);
  return 53 - Math.log2(Number(fraction & -fraction));
}

const multipliesExactly = (a: number, b: number) => significantBits(a) + significantBits(b) <= 53;

/** `mayRound` says that the result is about to lose far more bits than the two machines differ by. */
export function applyReal(operator: string, a: number, b: number, mayRound = false): number {
  if (operator === "-") return applyReal("+", a, -b, mayRound);
  const result = tame(operator === "+" ? a + b : operator === "*" ? a * b : a / b);
  if (mayRound) return result;
  if (operator === "+") demand(result - a === b && result - b === a);
  else demand(operator === "*" ? multipliesExactly(a, b) : multipliesExactly(result, b) && result * b === a);
  return result;
}
