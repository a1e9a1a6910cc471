// A short notation for the routines that stand in for x87 instructions.
import type { Expression, Term, Variable } from "../tree/expression.js";
import { expressionOf, get, node, variable, when } from "../tree/expression.js";
import { apply, not } from "../tree/fold.js";

export const plus = (a: Term, b: Term): Expression => apply("f64.add", a, b);
export const minus = (a: Term, b: Term): Expression => apply("f64.sub", a, b);
export const times = (a: Term, b: Term): Expression => apply("f64.mul", a, b);
export const over = (a: Term, b: Term): Expression => apply("f64.div", a, b);
export const isBelow = (a: Term, b: Term): Expression => apply("f64.lt", a, b);
export const isEqual = (a: Term, b: Term): Expression => apply("f64.eq", a, b);
export const sizeOf = (a: Term): Expression => apply("f64.abs", a);
export const isFinite = (a: Term): Expression => isBelow(sizeOf(a), Infinity);

/** A local, as the expression that reads it. */
export function local(type: Variable["type"] = "f64"): Expression {
  return get(variable(type));
}

export function set({ subject }: Expression, value: Term): Expression {
  return node("local.set", [expressionOf(value, (subject as Variable).type)], 0, subject);
}

export function returnIf(condition: Expression, value: Expression): Expression {
  return when(condition, node("return", [value]));
}

export function returnUnless(condition: Expression, value: Expression): Expression {
  return returnIf(not(condition), value);
}

export function repeatWhile(condition: Expression, ...statements: Expression[]): Expression {
  return node("loop", [when(condition, ...statements, node("br", [], 1))]);
}

/** The sum of `coefficient(n)` times the nth power of `x`, for the first `length` powers from 0. */
export function polynomial(x: Expression, length: number, coefficient: (n: number) => number): Expression {
  let sum = expressionOf(coefficient(length - 1), "f64");
  for (let n = length - 2; n >= 0; n--) sum = plus(times(sum, x), coefficient(n));
  return sum;
}
