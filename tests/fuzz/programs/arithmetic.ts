import { cut, isPowerOfTwo } from "./contract.js";
import type { Expression, Type } from "./tree.js";

/** Thrown where the language leaves the result open. */
export const UNDEFINED = new Error("undefined behaviour");

export function demand(condition: unknown): asserts condition {
  if (!condition) throw UNDEFINED;
}

type Step = Expression["steps"][number];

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

export function wrap({ signed }: Type, size: number, value: bigint) {
  return signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);
}

/** The most negative quotient faults on an 8086. */
function fits(type: Type, value: bigint) {
  return (
    wrap(type, type.size, value) === value &&
    wrap(type, type.size, type.signed ? -value : value) === (type.signed ? -value : value)
  );
}

/** Whether /DE keeps the product at `at` at double width. */
export function isWidened(steps: Step[], at: number, type: Type) {
  const { operator, operand } = steps[at]!;
  if (
    operator !== "*" ||
    (type.size === 4 && operand.kind === "number" && [3, 5, 9].includes(cut(type, operand.value)))
  )
    return false;
  const next = steps.slice(at + 1).find((step) => !["+", "-", "<<", ">>"].includes(step.operator));
  return next?.operator === "/" || next?.operator === "%";
}

export function holds(relation: string, a: number, b: number) {
  return { "==": a === b, "!=": a !== b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[relation]!;
}
