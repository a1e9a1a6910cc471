import { fail } from "../diagnostics/compile-error.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import type { Constant, Expression, Step, Value } from "./checked.js";
import { fitConstant, fold, foldUntyped } from "./folding.js";
import { checkOperand, requireNumber } from "./operands.js";
import type { Scope } from "./scope.js";
import { cutTo, LONG, sameType, scalarNamed, type ScalarType } from "./types.js";
import { converted, loneValue, numberOf } from "./values.js";

/** The parts of a computation, before any of them are folded. */
type Operands = Pick<Expression, "type" | "first" | "steps">;

/** The type of a computation, or how its first operand decides it. A type name in front overrides either. */
export type TypeRule = ScalarType | ((first: Value) => ScalarType);

const ARITHMETIC = new Set<string>(["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]);
const FLOAT_ARITHMETIC = new Set<string>(["+", "-", "*", "/"]);

export function isArithmetic(operator: string): operator is IntegerOperator {
  return ARITHMETIC.has(operator);
}

export function refuseForFloats(operator: string, type: ScalarType, position: Position): void {
  if (type.float && !FLOAT_ARITHMETIC.has(operator)) fail(`'${operator}' is not defined for floating point`, position);
}

export function refuseZeroDivisor(operator: string, divisor: Value | undefined, type: ScalarType): void {
  const number = operator === "/" || operator === "%" ? numberOf(divisor) : undefined;
  if (number === undefined || (type.size === 8 && (divisor as Constant).exact)) return;
  if ((type.float || type.size === 8 ? number : cutTo(type, number)) === 0) fail("division by zero", divisor!.position);
}

export function refuseStringAsByte({ first, steps }: Syntax.Expression, { size }: ScalarType): void {
  if (size === 1 && first.kind === "string" && !steps.length)
    fail("a string is an address, which does not fit in a byte; a character is written 'a'", first.position);
}

function arithmeticOperator({ operator, position }: Syntax.Step): IntegerOperator {
  if (isArithmetic(operator)) return operator;
  if (operator === "?" || operator === ":") fail("C-- has no '?:' unless C precedence is switched on", position);
  const isTest = /^(?:[=!<>]=|[<>]|&&|\|\|)$/.test(operator);
  return fail(`'${operator}' ${isTest ? "makes a condition" : "makes a statement"}, not a value`, position);
}

/** Checks each operand and settles the type, but folds nothing. */
export function checkOperands(scope: Scope, syntax: Syntax.Expression, rule: TypeRule): Operands {
  const prefix = syntax.first.kind === "typed" ? syntax.first : undefined;
  const named = prefix && scalarNamed(prefix.type, scope.unit.settings.bits);
  if (named?.size === 0) fail("a computation cannot be void", syntax.position);
  const chosen = named ?? rule;
  let first = checkOperand(scope, prefix?.operand ?? syntax.first, chosen);
  // `byte *p` reads a byte, whatever p points to.
  if (
    named &&
    first.kind === "place" &&
    first.address.throughPointer &&
    named.size < first.type.size &&
    !first.type.float
  )
    first = { ...first, type: named };
  const type = typeof chosen === "function" ? chosen(first) : chosen;
  const fit = (value: Value): Value => (value.kind === "constant" ? fitConstant(value, type) : value);
  const steps = syntax.steps.map((step): Step => {
    const operator = arithmeticOperator(step);
    refuseForFloats(operator, type, step.position);
    return { operator, operand: fit(checkOperand(scope, step.operand, type)), position: step.position };
  });
  return { type, first: fit(first), steps };
}

/** The original never widens a 32-bit product by 3, 5 or 9, so those must not start to overflow a division. */
function markWideProducts(steps: readonly Step[], type: ScalarType): Step[] {
  let divides = false;
  return steps
    .toReversed()
    .map((step) => {
      const { operator, operand } = step;
      const wide = divides && operator === "*" && !(type.size === 4 && [3, 5, 9].includes(numberOf(operand)!));
      if (operator !== "+" && operator !== "-" && operator !== "<<" && operator !== ">>")
        divides = operator === "/" || operator === "%";
      return wide ? { ...step, wide } : step;
    })
    .reverse();
}

/** Folds the leading run of constants, and lets plugins rewrite the rest. */
export function combine(
  scope: Scope,
  { type, first: start, steps }: Operands,
  position: Position,
  isStatic = false,
): Expression {
  let [first, folded] = [start, 0];
  for (const { operator, operand } of steps) {
    if (first.kind !== "constant" || operand.kind !== "constant") break;
    refuseZeroDivisor(operator, operand, type.float || type.size === 8 ? type : LONG);
    const next = fold(operator, first, operand, type, isStatic);
    if (!next) break;
    [first, folded] = [next, folded + 1];
  }
  let expression: Expression = {
    kind: "expression",
    type,
    first,
    steps: folded ? steps.slice(folded) : steps,
    position,
  };
  if (!expression.steps.length) return expression;
  for (const { operator, operand } of expression.steps) refuseZeroDivisor(operator, operand, type);
  const { hooks, settings } = scope.unit;
  expression = hooks.expression.call(expression);
  const widens = settings.wideProducts && !type.float && type.size < 8 && expression.steps.length > 1;
  return widens ? { ...expression, steps: markWideProducts(expression.steps, type) } : expression;
}

export function checkExpression(scope: Scope, syntax: Syntax.Expression, rule: TypeRule): Expression {
  const { first: only, steps: rest } = syntax;
  if (only.kind === "group" && !rest.length) return checkExpression(scope, only.expression, rule);
  return combine(scope, checkOperands(scope, syntax, rule), syntax.position, scope.isStatic);
}

/** An expression as an operand of another: a constant one is just its value. */
export function simplified(expression: Expression, outer: TypeRule): Value {
  const only = loneValue(expression);
  if (only?.kind !== "constant") return expression;
  const { type } = expression;
  const isConverted = typeof outer !== "function" && !sameType(type, outer);
  if (only.symbol) return isConverted && type.size < outer.size ? expression : only;
  return isConverted && !type.float && type.size < 8
    ? { ...only, value: cutTo(type, only.value), exact: undefined }
    : only;
}

/** An expression that ends up in a destination of this type. */
export function checkAs(scope: Scope, syntax: Syntax.Expression, type: ScalarType): Expression {
  const value = simplified(checkExpression(scope, syntax, type), type);
  return converted(value.kind === "constant" ? fitConstant(value, type) : value, type);
}

/** A number or an address that is known when the image is laid out. */
export function checkConstant(scope: Scope, syntax: Syntax.Expression, type: ScalarType, what: string): Constant {
  const value = loneValue(scope.statically(() => checkAs(scope, syntax, type)));
  return value?.kind === "constant" ? value : fail(`${what} must be a constant`, syntax.position);
}

export function checkNumber(scope: Scope, syntax: Syntax.Expression, what: string, type = LONG): number {
  return requireNumber(checkConstant(scope, syntax, type, what), what);
}

/** The value of a `#define`, an enumerator or a directive's argument, none of which has a type. */
export function evaluateUntyped(scope: Scope, syntax: Syntax.Expression): Constant {
  const operandOf = (operand: Syntax.Operand): Constant => {
    const value =
      operand.kind === "group" ? evaluateUntyped(scope, operand.expression) : checkOperand(scope, operand, LONG);
    requireNumber(value, "this");
    return value as Constant;
  };
  return syntax.steps.reduce((left, step) => {
    const [operator, right] = [arithmeticOperator(step), operandOf(step.operand)];
    refuseForFloats(operator, left.type.float ? left.type : right.type, step.position);
    refuseZeroDivisor(operator, right, { ...right.type, size: 8 });
    return foldUntyped(operator, left, right);
  }, operandOf(syntax.first));
}
