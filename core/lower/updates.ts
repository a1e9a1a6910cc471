// Statements that change a value in place: `op=`, `++`, `--`, negation, inversion and exchange.
import { fail } from "../diagnostics/compile-error.js";
import type { Memory } from "../ir/operands.js";
import { AX, CX, DI, DX, generalRegister, type Register } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Place, Statement, Target } from "../semantics/checked.js";
import { computation, hasCall, registerValue } from "../semantics/values.js";
import { partOf, placeAt, withMemory } from "./addresses.js";
import { applyStep, exponentOf, IN_PLACE, numberIn, shiftBy, shiftOp, withCount } from "./arithmetic.js";
import { keptBy, storeQword, withFloatTarget, withQwordTarget } from "./assignments.js";
import type { Code } from "./code.js";
import { combineFloats, loadFloat, loadSecond, storeFloat } from "./floats.js";
import { isOrdinary, load, simpleOperand, unwrapped, wideEnough, withLoaded, withOperand } from "./load.js";
import { operateReversed, withQword } from "./qwords.js";
import {
  addressRegisters,
  holding,
  type Keep,
  only,
  type RegisterSet,
  registersRead,
  setOf,
  without,
} from "./register-use.js";

const UNARY_OPS = { "++": "inc", "--": "dec", "-": "neg", "!": "not" } as const;

const registersOf = ({ base, index }: Memory): RegisterSet => setOf(base) | setOf(index);

function updateRegister(
  code: Code,
  register: Register,
  operator: IntegerOperator,
  value: Expression,
  outerKeep: Keep,
): void {
  const { type, position } = value;
  const isLong = unwrapped(value, type.size).kind === "expression" && value.steps.length > 0;
  const keep = without(outerKeep | (keptBy(register, value) & ~(isLong ? only(AX) : 0)), setOf(register));
  const isAccumulator = setOf(register) === only(AX);
  const apply = (operand: Expression, rest: Keep): void => {
    const whole = computation(type, registerValue(register, position), [operator, operand]);
    if (isAccumulator && register.number !== AX) load(code, register, whole, rest);
    else applyStep(code, register, type, whole.steps[0]!, rest, isAccumulator);
  };
  if (
    !isOrdinary(register) &&
    !(IN_PLACE[operator] && (simpleOperand(code, value, type.size) || wideEnough(value, type.size)?.terms.length === 0))
  ) {
    const accumulator = generalRegister(AX, type.size);
    load(code, accumulator, computation(type, registerValue(register, position), [operator, value]), outerKeep);
    return code.move(register, accumulator);
  }
  if (isAccumulator || !hasCall(value)) return apply(value, keep);
  // The right side comes first, so the register is read as the callee left it.
  withLoaded(code, value, { size: type.size, wanted: AX, avoid: 0 }, keep | setOf(register), (result, rest) =>
    apply(computation(type, registerValue(result, position)), without(rest, setOf(register))),
  );
}

function updateByProduct(code: Code, target: Place, operator: IntegerOperator, value: Expression, keep: Keep): void {
  const { type, position } = value;
  const needed = addressRegisters(target.address);
  const finish = (operand: Expression, held: Keep): void =>
    withMemory(
      code,
      target.address,
      type.size,
      keep | held,
      only(AX) | only(DX) | registersRead(operand),
      (variable, rest) =>
        code.scratch(
          { wanted: AX, size: type.size, avoid: registersOf(variable) | registersRead(operand) },
          rest,
          (running, free) => {
            code.emit("mov", running, variable);
            applyStep(code, running, type, { operator, operand, position }, free, running.number === AX);
            code.emit("mov", variable, running);
          },
        ),
    );
  const isReady =
    simpleOperand(code, value, type.size) ?? (wideEnough(value, type.size)?.terms.length === 0 && !hasCall(target));
  if (isReady && !(registersRead(value) & only(AX))) return finish(value, registersRead(value));
  withLoaded(
    code,
    value,
    { size: type.size, wanted: CX, avoid: needed | (hasCall(value) ? 0 : registersRead(value) & only(AX)) },
    keep | needed,
    (register) => finish(computation(type, registerValue(register, position)), holding(register)),
  );
}

export function updateVariable(
  code: Code,
  target: Place,
  operator: IntegerOperator,
  value: Expression,
  keep: Keep,
): void {
  const { address } = target;
  const { type } = value;
  const { size } = type;
  const needed = addressRegisters(address);
  const number = numberIn(type, value);
  const op = IN_PLACE[operator];
  if (op) {
    const avoid = hasCall(value) ? 0 : needed;
    return withOperand(
      code,
      value,
      { size, wanted: avoid & only(AX) ? CX : AX, avoid, noMemory: true },
      keep | avoid,
      (source, rest) => {
        const register = source.kind === "register" ? source : undefined;
        withMemory(code, address, size, register ? rest | holding(register) : rest, setOf(register), (variable) =>
          code.emit(op, variable, source),
        );
      },
    );
  }
  const isShift = operator === "<<" || operator === ">>";
  const count = isShift ? number : operator === "%" ? undefined : exponentOf(number);
  const shift = shiftOp(operator === "<<" || operator === "*" ? "<<" : ">>", type);
  if (count !== undefined && (isShift || operator === "/") && (code.has(1, size) || !(needed & only(CX))))
    return withMemory(code, address, size, keep, 0, (variable) => shiftBy(code, shift, variable, count));
  if (!isShift || needed & only(CX)) return updateByProduct(code, target, operator, value, keep);
  withCount(code, value, keep | needed, (rest) =>
    withMemory(code, address, size, rest, only(CX), (variable) => code.emit(shift, variable, generalRegister(CX, 1))),
  );
}

export function update(code: Code, { target, operator, value }: Statement & { kind: "update" }, keep: Keep): void {
  const { type } = value;
  if (target.kind === "register") return updateRegister(code, target.register, operator, value, keep);
  if (type.float) {
    loadFloat(code, value, type, keep | addressRegisters(target.address));
    return withFloatTarget(code, target, keep, (variable) => {
      loadSecond(code, placeAt(variable, target), type, keep);
      combineFloats(code, operator, true);
      storeFloat(code, "fstp", variable);
    });
  }
  if (type.size < 8) return updateVariable(code, target, operator, value, keep);
  withQwordTarget(code, target, keep | registersRead(value), (place, kept) =>
    withQword(code, value, kept, undefined, (rest) => {
      operateReversed(code, place, operator, rest);
      storeQword(code, place, rest);
    }),
  );
}

export function applyUnary(code: Code, { target, operator }: Statement & { kind: "unary" }, keep: Keep): void {
  const op = UNARY_OPS[operator];
  if (target.kind === "register") code.emit(op, target.register);
  else withMemory(code, target.address, target.type.size, keep, 0, (variable) => code.emit(op, variable));
}

function swapVariables(code: Code, left: Place, right: Place, keep: Keep): void {
  const { size, float } = left.type;
  const unit = size === 8 || float ? code.word : size;
  const needed = addressRegisters(right.address);
  withMemory(code, left.address, size, keep | needed, needed, (a, rest) => {
    const held = [a.base, a.index].reduce((set, register) => (register ? set | holding(register) : set), rest);
    const exchange = (b: Memory, free: Keep): void =>
      code.scratch({ wanted: AX, size: unit, avoid: registersOf(a) | registersOf(b) }, free, (register) => {
        for (let offset = 0; offset < size; offset += unit) {
          code.emit("mov", register, partOf(a, offset, unit));
          code.emit("xchg", partOf(b, offset, unit), register);
          code.emit("mov", partOf(a, offset, unit), register);
        }
      });
    if (a.segment?.name === "es" && left.address.throughPointer && right.address.throughPointer)
      fail("two far pointers cannot be followed in one exchange", right.position);
    withMemory(
      code,
      right.address,
      size,
      held,
      registersOf(a),
      exchange,
      left.address.terms.length && !right.address.throughPointer ? DI : undefined,
    );
  });
}

/** Through the stack, since no instruction exchanges a segment register. */
function swapSpecial(code: Code, special: Register, other: Target, keep: Keep): void {
  const exchange = (operand: Register | Memory): void => {
    if (special.family !== "segment" || (code.bits === 32 && operand.kind === "memory"))
      fail(`${special.name.toUpperCase()} cannot be exchanged with this`, other.position);
    code.emit("push", special);
    code.emitChecked(undefined, "mov", [special, operand]);
    code.emit("pop", operand.kind === "register" && operand.family === "general" ? code.whole(operand) : operand);
  };
  if (other.kind === "place") return withMemory(code, other.address, 2, keep, 0, exchange);
  if (other.register.family === "general") return exchange(other.register);
  for (const [op, register] of [
    ["push", special],
    ["push", other.register],
    ["pop", special],
    ["pop", other.register],
  ] as const)
    code.emitChecked(undefined, op, [register]);
}

export function swap(code: Code, statement: Statement & { kind: "swap" }, keep: Keep): void {
  const isSpecial = (target: Target): boolean => target.kind === "register" && target.register.family !== "general";
  const comesFirst = statement.left.kind === "register" && !isSpecial(statement.right);
  const [left, right] = comesFirst ? [statement.left, statement.right] : [statement.right, statement.left];
  if (left.kind === "place") return swapVariables(code, statement.left as Place, statement.right as Place, keep);
  const { register } = left;
  if (isSpecial(left)) swapSpecial(code, register, right, keep);
  else if (right.kind === "register") code.emit("xchg", register, right.register);
  else
    withMemory(code, right.address, register.size, keep | holding(register), setOf(register), (variable) =>
      code.emit("xchg", variable, register),
    );
}
