import { fail } from "../diagnostics/compile-error.js";
import { calculate, type IntegerOperator, type LinkSymbol, type LinkValue } from "../ir/symbols.js";
import { LIMITS } from "../syntax/limits.js";
import type { Condition, Constant, Expression } from "./checked.js";
import { cutTo, type ScalarType } from "./types.js";

function roundToEven(value: number): number {
  const nearest = Math.round(value);
  return Math.abs(value % 1) === 0.5 && nearest % 2 ? nearest - 1 : nearest;
}

/** A constant as an operand of a computation: a float is rounded for an integer one. */
export function fitConstant(constant: Constant, type: ScalarType): Constant {
  if (constant.type.float && !type.float) return { ...constant, type, value: roundToEven(constant.value) };
  if (type.float && !constant.symbol)
    return { ...constant, type, value: Number(constant.exact ?? constant.value), exact: undefined };
  return constant;
}

export function wholeOf({ exact, value, position }: Constant): bigint {
  if (!Number.isFinite(value)) fail("this number is too large for an integer", position);
  return BigInt.asUintN(64, exact ?? BigInt(value));
}

export function negateConstant(constant: Constant): Constant {
  const { value, exact } = constant;
  return { ...constant, value: constant.type.float ? -value : 0 - value, exact: exact && -exact };
}

function foldFloats(operator: IntegerOperator, left: number, right: number): number {
  if (operator === "+") return left + right;
  if (operator === "-") return left - right;
  return operator === "*" ? left * right : left / right;
}

const WHOLE_OPERATIONS: Record<IntegerOperator, (a: bigint, b: bigint) => bigint> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << BigInt.asUintN(6, b),
  ">>": (a, b) => a >> BigInt.asUintN(6, b),
};

/** Folds as mathematics does, within 64 bits, for a definition that has no type to go by. */
export function foldUntyped(operator: IntegerOperator, left: Constant, right: Constant): Constant {
  if (left.type.float || right.type.float) {
    return { ...(left.type.float ? left : right), value: foldFloats(operator, left.value, right.value) };
  }
  const whole = BigInt.asIntN(
    64,
    WHOLE_OPERATIONS[operator](left.exact ?? BigInt(left.value), right.exact ?? BigInt(right.value)),
  );
  const fits = Number.isSafeInteger(Number(whole));
  return { ...left, value: Number(fits ? whole : BigInt.asUintN(32, whole)), exact: fits ? undefined : whole };
}

const stepsOf = new WeakMap<LinkSymbol, number>();

/** Undefined past the limit, which bounds every recursion over formulas. */
function formula(operator: IntegerOperator, left: LinkValue, right: LinkValue): LinkValue | undefined {
  const steps = [left, right].reduce((sum, { symbol }) => sum + ((symbol && stepsOf.get(symbol)) ?? 0), 1);
  if (steps > LIMITS.addressSteps) return undefined;
  const name = `(${left.symbol?.name ?? left.value} ${operator} ${right.symbol?.name ?? right.value})`.slice(0, 80);
  const symbol: LinkSymbol = { name, kind: "constant", formula: { operator, left, right } };
  stepsOf.set(symbol, steps);
  return { value: 0, symbol };
}

function foldAddresses(
  operator: IntegerOperator,
  left: Constant,
  right: Constant,
  anyFormula: boolean,
): LinkValue | undefined {
  const sum = calculate(operator === "-" ? "-" : "+", left.value, right.value, true);
  if (operator === "+" && !(left.symbol && right.symbol)) return { value: sum, symbol: left.symbol ?? right.symbol };
  if (operator === "-" && (!right.symbol || right.symbol === left.symbol))
    return { value: sum, symbol: right.symbol ? undefined : left.symbol };
  // Other arithmetic on addresses cannot be relocated, so code does it at run time.
  const isDistance = operator === "-" && left.symbol;
  if (!anyFormula) return isDistance ? formula(operator, left, right) : undefined;
  return (
    formula(operator, left, right) ??
    fail(`a constant can have at most ${LIMITS.addressSteps} steps of arithmetic on addresses`, right.position)
  );
}

/** One step of a leading run of constants, or undefined if it has to be left to run time. */
export function fold(
  operator: IntegerOperator,
  left: Constant,
  right: Constant,
  type: ScalarType,
  anyFormula: boolean,
): Constant | undefined {
  if (left.symbol || right.symbol) {
    const folded =
      type.float || (type.size === 8 && !anyFormula) ? undefined : foldAddresses(operator, left, right, anyFormula);
    return folded && { ...left, ...folded };
  }
  if (type.float) return { ...left, value: foldFloats(operator, left.value, right.value) };
  if (type.size < 8)
    return { ...left, value: calculate(operator, left.value, right.value, type.signed), exact: undefined };
  const exact = BigInt.asUintN(64, WHOLE_OPERATIONS[operator](wholeOf(left), wholeOf(right)));
  return { ...left, value: Number(exact & 0xffffffffn), exact };
}

function comparable({ first, steps, type }: Expression): number | bigint | undefined {
  if (steps.length || first.kind !== "constant" || first.symbol) return undefined;
  return type.float ? first.value : type.size === 8 ? wholeOf(first) : cutTo(type, first.value);
}

/** Whether a condition holds, if numbers alone decide it. */
export function constantTruth(condition: Condition): boolean | undefined {
  if (condition.kind === "not") {
    const inner = constantTruth(condition.condition);
    return inner === undefined ? undefined : !inner;
  }
  if (condition.kind === "chain") {
    for (const [at, operator] of condition.operators.entries()) {
      const holds = constantTruth(condition.tests[at]!);
      if (holds === undefined || holds === (operator === "||")) return holds;
    }
    return constantTruth(condition.tests.at(-1)!);
  }
  if (condition.kind !== "compare") return undefined;
  const [a, b] = [comparable(condition.left), comparable(condition.right)];
  if (a === undefined || b === undefined) return undefined;
  return { "==": a === b, "!=": a !== b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[condition.relation];
}
