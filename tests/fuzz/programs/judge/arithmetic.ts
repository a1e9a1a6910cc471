import type { Expression, Operand, Type } from "../tree.js";

/** Thrown where the language leaves the result open. */
export const UNDEFINED = new Error("undefined behaviour");

export function demand(condition: unknown): asserts condition {
  if (!condition) throw UNDEFINED;
}

type Step = Expression["steps"][number];

export function wrap({ signed }: Type, size: number, value: bigint) {
  return signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);
}

export const cut = (type: Type, value: bigint) => wrap(type, type.size, value);

export function isPowerOfTwo(operand: Operand, type: Type) {
  const value = operand.kind === "number" && !type.real ? cut(type, BigInt(operand.value)) : 0n;
  return value > 0 && (value & (value - 1n)) === 0n;
}

/** One step on whole numbers, before the result is cut to its width. */
export function apply({ operator, operand }: Step, left: bigint, right: bigint, type: Type) {
  if (operator === "<<" || operator === ">>") demand(right >= 0 && right < 8 * type.size);
  const shifts = isPowerOfTwo(operand, type);
  if ((operator === "/" || operator === "%") && !shifts) demand(right !== 0n && fits(type, left / right));
  // prettier-ignore
  switch (operator) {
    case "+": return left + right;
    case "-": return left - right;
    case "*": return left * right;
    case "&": return left & right;
    case "|": return left | right;
    case "^": return left ^ right;
    case "<<": return left << right;
    case ">>": return left >> right;
    case "/": return shifts ? left >> BigInt(Math.log2(Number(right))) : left / right;
    default: return shifts ? left & (right - 1n) : left % right;
  }
}

/** The most negative quotient faults on an 8086. */
export function fits(type: Type, value: bigint) {
  return cut(type, value) === value && (!type.signed || cut(type, -value) === -value);
}

/** Whether /DE keeps the product at `at` at double width. */
export function isWidened(steps: Step[], at: number, type: Type) {
  const { operator, operand } = steps[at]!;
  if (operator !== "*" || type.size === 8) return false;
  if (type.size === 4 && operand.kind === "number" && [3, 5, 9].includes(operand.value)) return false;
  const next = steps.slice(at + 1).find((step) => !["+", "-", "<<", ">>"].includes(step.operator));
  return next?.operator === "/" || next?.operator === "%";
}

export function holds<Value>(relation: string, a: Value, b: Value) {
  return { "==": a === b, "!=": a !== b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[relation]!;
}

/** The flags after an operation whose result, before it is cut, is `result` when the operands are unsigned. */
export function flagsOf(result: bigint, { size }: Type) {
  const kept = BigInt.asUintN(8 * size, result);
  return { CARRYFLAG: kept !== result, ZEROFLAG: kept === 0n, MINUSFLAG: BigInt.asIntN(8 * size, result) < 0 };
}
