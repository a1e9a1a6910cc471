import { fail } from "../diagnostics/compile-error.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import { bitFieldType, readBits } from "./bit-fields.js";
import { checkCall } from "./calls.js";
import type { Expression, Statement, Target, Value } from "./checked.js";
import { offsetBy } from "./entities.js";
import {
  checkAs,
  checkExpression,
  isArithmetic,
  refuseForFloats,
  refuseStringAsByte,
  refuseZeroDivisor,
} from "./expressions.js";
import { checkStored, checkTarget, scalarPlace } from "./operands.js";
import { resolvePath, type Stored } from "./paths.js";
import type { Scope } from "./scope.js";
import { DWORD, integerType, type ScalarType } from "./types.js";
import { computation, constant, loneValue, numberOf, place, registerValue, sequence, written } from "./values.js";

/** The expression that starts at the operand of step `at`. */
export function restFrom({ steps }: Syntax.Expression, at: number, end = steps.length): Syntax.Expression {
  const { operand } = steps[at]!;
  return { first: operand, steps: steps.slice(at + 1, end), position: operand.position };
}

export function isAssignment(operator: string | undefined): boolean {
  return operator === "=" || (operator !== undefined && operator.endsWith("=") && isArithmetic(operator.slice(0, -1)));
}

const isField = (target: Target): target is Target & { kind: "place" } =>
  target.kind === "place" && target.bits !== undefined;
const standsAlone = (target: Target): boolean =>
  target.kind === "register" && (target.high !== undefined || target.register.family === "x87");
const typeOf = (target: Target): ScalarType => (isField(target) ? bitFieldType(target) : target.type);

/** The value that a target holds. */
export function valueOf(scope: Scope, target: Target): Value {
  return isField(target) ? readBits(target, scope.word) : target;
}

function fillUnit(first: Value): ScalarType {
  const number = numberOf(first);
  if (number === undefined || first.type.float) return first.type;
  return integerType(number >= -0x80 && number <= 0xff ? 1 : number >= -0x8000 && number <= 0xffff ? 2 : 4);
}

/** `struct = struct` copies, and `struct = number` fills. */
export function assignStruct(scope: Scope, target: Stored, syntax: Syntax.Expression, position: Position): Statement {
  const { first, steps } = syntax;
  const [to, size] = [target.address, target.size()];
  const source = first.kind === "path" && !steps.length ? resolvePath(scope, first, true) : undefined;
  if (source?.kind === "stored" && source.type.kind === "struct")
    return { kind: "copy", to, from: checkStored(scope, first)!.address, size, position };
  const value = checkExpression(scope, syntax, fillUnit);
  if (value.type.size > 4 || value.type.float)
    fail("a struct can only be filled with a byte, a word or a dword", syntax.position);
  return { kind: "fill", to, value, size, position };
}

function sharedType(targets: readonly Target[], position: Position): ScalarType {
  const types = targets.map(typeOf);
  if (types.length === 1 || types.every((type) => type.float && type.size === types[0]!.size)) return types[0]!;
  if (types.some((type) => type.float)) fail("a float can share an assignment only with others of its type", position);
  return integerType(types.reduce((widest, type) => Math.max(widest, type.size), 1));
}

function checkAssignment(scope: Scope, syntax: Syntax.Expression): Statement {
  const { first, steps, position } = syntax;
  let count = 1;
  while (steps[count]?.operator === "=") count++;
  const stored = count === 1 ? checkStored(scope, first) : undefined;
  if (stored?.type.kind === "struct") return assignStruct(scope, stored, restFrom(syntax, 0), position);
  const operands = [first, ...steps.slice(0, count - 1).map((step) => step.operand)];
  const targets = stored ? [scalarPlace(stored, position)] : operands.map((operand) => checkTarget(scope, operand));
  const lone = count > 1 ? targets.find(standsAlone) : undefined;
  if (lone) fail("a pair or an x87 register needs an assignment of its own", lone.position);
  const [rest, type] = [restFrom(syntax, count - 1), sharedType(targets, position)];
  refuseStringAsByte(rest, type);
  return { kind: "assign", targets, value: checkAs(scope, rest, type), position };
}

function update(
  target: Target,
  operator: IntegerOperator,
  value: Expression,
  position: Position,
): Statement {
  refuseForFloats(operator, target.type, position);
  refuseZeroDivisor(operator, loneValue(value), value.type);
  const isSpecial = target.kind === "register" && (target.register.family !== "general" || target.high);
  if (!isSpecial) return { kind: "update", target, operator, value, position };
  return {
    kind: "assign",
    targets: [target],
    value: computation(value.type, target, [operator, value]),
    position,
  };
}

export function checkUnaryStatement(
  target: Target,
  operator: "++" | "--" | "-" | "!",
  position: Position,
): Statement {
  const type = typeOf(target);
  if (operator === "!") refuseForFloats(operator, type, position);
  const isPlain =
    type.size < 8 && (target.kind === "register" ? target.register.family === "general" : !target.bits && !type.float);
  if (isPlain) return { kind: "unary", target, operator, position };
  const [step, by] = ({ "++": ["+", 1], "--": ["-", 1], "-": ["*", -1], "!": ["^", -1] } as const)[operator];
  return update(target, step, computation(type, constant(by, type, position)), position);
}

function halvesOf(target: Target): Target[] {
  const { position } = target;
  if (target.kind === "register") return [target.register, target.high!].map((half) => registerValue(half, position));
  return [0, 4].map((offset) => place(offsetBy(target.address, offset), DWORD, position));
}

/** Exchanges two x87 registers, or a pair with another or with a `qword`. */
function swapWide(left: Target, right: Target, position: Position): Statement {
  if (!left.type.float && !right.type.float) {
    const [ours, theirs] = [halvesOf(left), halvesOf(right)];
    const registers = [...ours, ...theirs].flatMap((half) => (half.kind === "register" ? half.register : []));
    const isFixed = (side: Target): boolean =>
      side.kind === "register" || !(side.address.terms.length || side.address.base || side.address.index);
    if (new Set(registers).size < registers.length || !isFixed(left) || !isFixed(right))
      fail("a pair can only be exchanged with two other registers or with a plain variable", position);
    return sequence(
      ours.map((half, at) => ({ kind: "swap", left: half, right: theirs[at]!, position })),
      position,
    );
  }
  if (left.kind !== "register" || right.kind !== "register" || left.high || right.high)
    fail("an x87 register can only be exchanged with another", position);
  const order = [left, right, left].filter(({ register }) => register.number > 0);
  const exchanges = left.register === right.register ? [] : order.length < 3 ? order.slice(0, 1) : order;
  return sequence(
    exchanges.map((each) => written("fxch", [each], position)),
    position,
  );
}

function checkSwap(scope: Scope, { first, steps, position }: Syntax.Expression): Statement {
  if (steps.length > 1) fail("'><' exchanges two variables or registers", steps[1]!.position);
  const [left, right] = [checkTarget(scope, first), checkTarget(scope, steps[0]!.operand)];
  if (left.type.size === 8 && right.type.size === 8 && (standsAlone(left) || standsAlone(right)))
    return swapWide(left, right, position);
  const special = [left, right].find(
    (side) => side.kind === "register" && !/general|segment/.test(side.register.family),
  );
  if (special) fail("only general and segment registers can be exchanged", special.position);
  if (isField(left) || isField(right)) fail("a bit field cannot be exchanged", position);
  if (left.type.size !== right.type.size)
    fail(`the two sides of '><' must be the same size, not ${left.type.size} and ${right.type.size} bytes`, position);
  return { kind: "swap", left, right, position };
}

/** An assignment, an exchange, a call, or one of `x++`, `x--`, `-x` and `!x`. */
export function checkEffect(scope: Scope, syntax: Syntax.Expression): Statement {
  const { first, steps, position } = syntax;
  const operator = steps[0]?.operator;
  if (operator === "=") return checkAssignment(scope, syntax);
  if (operator === "><") return checkSwap(scope, syntax);
  if (isAssignment(operator)) {
    const target = checkTarget(scope, first);
    return update(
      target,
      operator!.slice(0, -1) as IntegerOperator,
      checkAs(scope, restFrom(syntax, 0), typeOf(target)),
      position,
    );
  }
  if (!operator && first.kind === "group") return checkEffect(scope, first.expression);
  if (
    !operator &&
    (first.kind === "postfix" || (first.kind === "unary" && first.operator !== "*" && first.operator !== "#"))
  ) {
    return checkUnaryStatement(
      checkTarget(scope, first.operand),
      first.operator === "~" ? "!" : (first.operator as "-"),
      position,
    );
  }
  const value =
    !operator && first.kind === "call"
      ? checkCall(scope, first)
      : loneValue(checkExpression(scope, syntax, scope.word));
  if (value?.kind === "call") return { kind: "call", call: value, position };
  return value?.kind === "maths"
    ? { kind: "result", value: computation(integerType(4), value), position }
    : fail("this statement does nothing", position);
}
