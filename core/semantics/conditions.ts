import { fail } from "../diagnostics/compile-error.js";
import type { Position } from "../source/source-file.js";
import { FLAG_CODES } from "../syntax/tokens.js";
import type * as Syntax from "../syntax/tree.js";
import { checkInstruction } from "./assembly.js";
import { checkEffect, isAssignment, restFrom, valueOf } from "./assignments.js";
import type { Condition, Expression, Statement, Value } from "./checked.js";
import { checkExpression, refuseStringAsByte, simplified } from "./expressions.js";
import { fitConstant } from "./folding.js";
import type { Scope } from "./scope.js";
import { BYTE, FLOAT, integerType, type ScalarType } from "./types.js";
import { computation, constant, converted, loneValue } from "./values.js";

const RELATIONS = new Set<string>(["==", "!=", "<", "<=", ">", ">="]);

/** The type of a condition or a switch: that of its first token, which for a number is an unsigned machine word. */
export function leadingType(first: Value): ScalarType {
  return first.type;
}

/** Against a float, `float ECX` says that the register holds a float's bits. */
function checkRightOfFloat(scope: Scope, syntax: Syntax.Expression, type: ScalarType): Expression {
  const right = checkExpression(scope, syntax, type);
  const only = loneValue(right);
  if (only?.kind === "register" && syntax.first.kind === "typed" && right.type.float && only.register.size === 4) {
    return computation(type, { ...only, type: FLOAT });
  }
  // A float variable can only equal a constant that has been rounded as it was.
  if (only?.kind === "constant" && type.size === 4 && right.type.float)
    return computation(type, { ...only, value: Math.fround(only.value) });
  return converted(right, type);
}

function compare(
  scope: Scope,
  left: Expression,
  relation: Syntax.Relation,
  syntax: Syntax.Expression,
  prefixed: boolean,
): Condition {
  const { type } = left;
  refuseStringAsByte(syntax, type);
  if (type.float) return { kind: "compare", relation, left, right: checkRightOfFloat(scope, syntax, type) };
  const value = simplified(checkExpression(scope, syntax, type), type);
  const right = converted(value.kind === "constant" ? fitConstant(value, type) : value, type);
  const [first, variable] = [loneValue(left), loneValue(right)];
  if (variable?.kind !== "place" || variable.type.float || first?.kind === "place")
    return { kind: "compare", relation, left, right };
  const at = (common: ScalarType, side: Value): Condition => ({
    kind: "compare",
    relation,
    left: computation(common, side),
    right: computation(common, variable),
  });
  const { size } = variable.type;
  // Two corners in which programs were built with the original's rule, and one where a number would be cut.
  if (type.size === 1 && size > 1) return at(integerType(2, type.signed), converted(left, BYTE));
  if (first?.kind === "register" && !prefixed && size < type.size) return at(integerType(size), first);
  if (first?.kind === "constant" && !prefixed && size > type.size) return at(integerType(size), first);
  return { kind: "compare", relation, left, right };
}

function isNonZero(left: Expression): Condition {
  return {
    kind: "compare",
    relation: "!=",
    left,
    right: computation(left.type, constant(0, left.type, left.position)),
  };
}

function changedBy(statement: Statement, position: Position): Value & { kind: "register" | "place" } {
  const target =
    statement.kind === "assign" ? statement.targets[0] : "target" in statement ? statement.target : undefined;
  if (!target || !("type" in target)) fail("a struct cannot be tested", position);
  return target;
}

/** simple = left [relation expression], where left may assign first. */
function checkSimple(scope: Scope, syntax: Syntax.Expression): Condition {
  const { first, steps, position } = syntax;
  const at = steps.findIndex((step) => RELATIONS.has(step.operator));
  const leftSyntax = at < 0 ? syntax : { first, steps: steps.slice(0, at), position };
  const finish = (left: Expression): Condition =>
    at < 0
      ? isNonZero(left)
      : compare(scope, left, steps[at]!.operator as Syntax.Relation, restFrom(syntax, at), first.kind === "typed");
  const inner = first.kind === "group" && !leftSyntax.steps.length ? first.expression : leftSyntax;
  if (!isAssignment(inner.steps[0]?.operator) && (inner.first.kind !== "postfix" || inner.steps.length)) {
    const left = checkExpression(scope, leftSyntax, leadingType);
    const call = loneValue(left);
    if (at >= 0 || call?.kind !== "call" || !call.flag) return finish(left);
    return { kind: "after", statement: { kind: "call", call, position }, condition: { kind: "flag", code: call.flag } };
  }
  const statement = checkEffect(scope, inner);
  const target = changedBy(statement, position);
  const call = statement.kind === "assign" && at < 0 ? loneValue(statement.value) : undefined;
  if (call?.kind === "call" && call.flag)
    return { kind: "after", statement, condition: { kind: "flag", code: call.flag } };
  const value = valueOf(scope, target);
  return { kind: "after", statement, condition: finish(computation(value.type, value)) };
}

/** The processor has jumps for just one comparison of two flags, which is that of a signed `cmp`. */
function compareFlags(left: string, { steps, position }: Syntax.Expression): Condition {
  const [{ operator, operand }] = steps as [Syntax.Step];
  const names = [left, operand.kind === "flag" ? operand.name : ""];
  const [sign, overflow] = [/^(?:MINUS|PLUS)FLAG$/, /OVERFLOW$/].map((form) => names.find((name) => form.test(name)));
  if (!sign || !overflow || steps.length > 1 || (operator !== "==" && operator !== "!="))
    fail("the only flags that can be compared are MINUSFLAG and OVERFLOW, with == or !=", position);
  const inversions = [operator === "!=", sign === "PLUSFLAG", overflow === "NOTOVERFLOW"].filter(Boolean).length;
  return { kind: "flag", code: inversions % 2 ? "l" : "ge" };
}

/** test = ["!"] (flag | $test | "(" condition ")" | simple) */
function checkTest(scope: Scope, syntax: Syntax.Expression): Condition {
  const { first, steps } = syntax;
  if (first.kind === "unary" && first.operator === "!")
    return { kind: "not", condition: checkTest(scope, { ...syntax, first: first.operand }) };
  if (steps.length) return first.kind === "flag" ? compareFlags(first.name, syntax) : checkSimple(scope, syntax);
  if (first.kind === "group") return checkCondition(scope, first.expression);
  if (first.kind === "flag") return { kind: "flag", code: FLAG_CODES.get(first.name)! };
  if (first.kind === "assembly")
    return { kind: "after", statement: checkInstruction(scope, first)[0]!, condition: { kind: "flag", code: "ne" } };
  if (first.kind !== "call") return checkSimple(scope, syntax);
  // A void function may still return a flag.
  const statement = checkEffect(scope, syntax);
  const value =
    statement.kind === "call" ? statement.call : loneValue((statement as Statement & { kind: "result" }).value)!;
  if (value.kind === "call" && value.flag)
    return { kind: "after", statement, condition: { kind: "flag", code: value.flag } };
  return value.type.size
    ? isNonZero(computation(value.type, value))
    : fail("this function is void, so it has no value", first.position);
}

export function checkCondition(scope: Scope, syntax: Syntax.Expression): Condition {
  const { first, steps, position } = syntax;
  const joints = steps.flatMap(({ operator }, at) => (operator === "&&" || operator === "||" ? [at] : []));
  if (!joints.length) return checkTest(scope, syntax);
  const parts = [
    { first, steps: steps.slice(0, joints[0]), position },
    ...joints.map((at, number) => restFrom(syntax, at, joints[number + 1])),
  ];
  return {
    kind: "chain",
    tests: parts.map((part) => checkTest(scope, part)),
    operators: joints.map((at) => steps[at]!.operator as "&&" | "||"),
  };
}
