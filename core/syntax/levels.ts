import type { Operator } from "./tree.js";

/** C's binary operators, loosest first. */
const LEVELS: readonly (readonly Operator[])[] = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", "<=", ">", ">="],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];

const BY_OPERATOR = new Map(LEVELS.flatMap((operators, level) => operators.map((each) => [each, level] as const)));

/** How tightly C binds an operator; undefined for assignments and the two halves of `?:`. */
export function levelInC(operator: Operator): number | undefined {
  return BY_OPERATOR.get(operator);
}

export function isLogical(operator: Operator): boolean {
  return operator === "&&" || operator === "||";
}

export function isRelation(operator: Operator): boolean {
  return /^(?:[=!<>]=|[<>])$/.test(operator);
}
