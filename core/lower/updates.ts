// Statements that change a value in place: `op=`, `++`, `--`, negation and inversion.
import { AX, CX, DX, generalRegister, type Register } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Place, Statement } from "../semantics/checked.js";
import { computation, hasCall, registerValue } from "../semantics/values.js";
import { placeAt, withMemory, withPinned } from "./addresses.js";
import { applyStep, exponentOf, IN_PLACE, numberIn, shiftBy, shiftOp, withCount } from "./arithmetic.js";
import { assignRegister, keptBy, storeRegister, withFloatTarget } from "./assignments.js";
import type { Code } from "./code.js";
import { loadField } from "./fields.js";
import { combineFloats, loadFloat, loadSecond, storeFloat } from "./floats.js";
import { isOrdinary, load, simpleOperand, unwrapped, wideEnough, withLoaded } from "./load.js";
import { updateQword } from "./qword-stores.js";
import { addressRegisters, holding, type Keep, only, readLate, registersRead, setOf, without } from "./register-use.js";
import { foundIn, withComputed, withRightSide } from "./right-side.js";

const UNARY_OPS = { "++": "inc", "--": "dec", "-": "neg", "!": "not" } as const;

const readsRunningValue = (value: Expression): boolean => (readLate(value) & only(AX)) !== 0;

function updateRegister(
  code: Code,
  register: Register,
  operator: IntegerOperator,
  value: Expression,
  outerKeep: Keep,
): void {
  const { type, position } = value;
  const whole = (operand: Expression): Expression =>
    computation(type, registerValue(register, position), [operator, operand]);
  const isPlain = simpleOperand(code, value, type.size) || wideEnough(value, type.size)?.terms.length === 0;
  if (!isOrdinary(register) && !(IN_PLACE[operator] && isPlain))
    return assignRegister(code, register, whole(value), outerKeep);
  const isLong = unwrapped(value, type.size).kind === "expression" && value.steps.length > 0;
  const keep = without(outerKeep | (keptBy(register, value) & ~(isLong ? only(AX) : 0)), setOf(register));
  const isAccumulator = setOf(register) === only(AX);
  const apply = (operand: Expression, rest: Keep): void => {
    if (isAccumulator && register.number !== AX) load(code, register, whole(operand), rest);
    else applyStep(code, register, type, whole(operand).steps[0]!, rest, isAccumulator);
  };
  // The original adds and subtracts term by term, so there the accumulator is as the program left it.
  const isInAccumulator = readsRunningValue(value) && isLong && operator !== "+" && operator !== "-";
  if (isAccumulator || !(hasCall(value) || isInAccumulator)) return apply(value, keep);
  // The right side comes first, so the register is read as the callee left it.
  withComputed(code, value, { addressed: 0 }, keep | setOf(register), (result, rest) =>
    apply(foundIn(result, value), without(rest, setOf(register))),
  );
}

/** Loads, computes and stores, for what no instruction does in memory. `operand` takes no code to reach. */
function updateThroughRegister(
  code: Code,
  target: Place,
  operator: IntegerOperator,
  operand: Expression,
  keep: Keep,
): void {
  const { type, position } = operand;
  const read = registersRead(operand);
  withPinned(code, target, { avoid: read }, keep, (place, kept) => {
    const request = { wanted: AX, size: type.size, avoid: registersRead(place) | read };
    // A bit field costs no more registers than a variable would.
    const spared = place.bits && operator !== "/" && operator !== "%" ? only(AX) | only(CX) | only(DX) : 0;
    code.scratch(request, kept | spared, (running, rest) => {
      if (place.bits) loadField(code, running, place, rest);
      else load(code, running, place, rest);
      applyStep(code, running, type, { operator, operand, position }, rest, running.number === AX);
      storeRegister(code, place, running, rest | holding(running));
    });
  });
}

function updateByProduct(code: Code, target: Place, operator: IntegerOperator, value: Expression, keep: Keep): void {
  const { size } = value.type;
  const needed = addressRegisters(target.address);
  const simple = simpleOperand(code, value, size);
  const isReady = simple ?? (wideEnough(value, size)?.terms.length === 0 && !hasCall(target));
  if (isReady && !(registersRead(value) & only(AX))) {
    const held = simple?.kind === "register" ? holding(simple) : registersRead(value);
    return updateThroughRegister(code, target, operator, value, keep | held);
  }
  withLoaded(
    code,
    value,
    { size, wanted: CX, avoid: needed | (registersRead(value) & only(AX)) },
    keep | needed,
    (register, rest) =>
      updateThroughRegister(code, target, operator, foundIn(register, value), rest | holding(register)),
  );
}

function updateByShift(code: Code, target: Place, operator: IntegerOperator, value: Expression, keep: Keep): void {
  const { address } = target;
  const { type } = value;
  const needed = addressRegisters(address);
  const number = numberIn(type, value);
  const isShift = operator === "<<" || operator === ">>";
  const count = isShift ? number : operator === "/" ? exponentOf(number) : undefined;
  const op = shiftOp(operator, type);
  if (count !== undefined && (code.has(1, type.size) || !(needed & only(CX))))
    return withMemory(code, address, type.size, keep, 0, (variable) => shiftBy(code, op, variable, count));
  if (!isShift || needed & only(CX)) return updateByProduct(code, target, operator, value, keep);
  withCount(code, value, keep | needed, (rest) =>
    withMemory(code, address, type.size, rest, only(CX), (variable) => code.emit(op, variable, generalRegister(CX, 1))),
  );
}

function updateVariable(code: Code, target: Place, operator: IntegerOperator, value: Expression, keep: Keep): void {
  const op = IN_PLACE[operator];
  if (!op && !target.bits && !readsRunningValue(value)) return updateByShift(code, target, operator, value, keep);
  withRightSide(code, value, { addressed: registersRead(target) }, keep, (source, rest) => {
    if (target.bits) updateThroughRegister(code, target, operator, foundIn(source, value), rest);
    else if (!op) updateByShift(code, target, operator, foundIn(source, value), rest);
    else withMemory(code, target.address, value.type.size, rest, setOf(source), (to) => code.emit(op, to, source));
  });
}

export function update(code: Code, { target, operator, value }: Statement & { kind: "update" }, keep: Keep): void {
  const { type } = value;
  if (target.kind === "register") return updateRegister(code, target.register, operator, value, keep);
  if (!type.float) return (type.size === 8 ? updateQword : updateVariable)(code, target, operator, value, keep);
  loadFloat(code, value, type, keep | addressRegisters(target.address));
  combineInto(code, target, operator, keep);
}

/** Applies the operator to a float and the value on top of the x87 stack, which it pops. */
export function combineInto(code: Code, target: Place, operator: IntegerOperator, keep: Keep): void {
  withFloatTarget(code, target, keep, (variable) => {
    loadSecond(code, placeAt(variable, target), target.type, keep);
    combineFloats(code, operator, true);
    storeFloat(code, "fstp", variable);
  });
}

export function applyUnary(code: Code, { target, operator }: Statement & { kind: "unary" }, keep: Keep): void {
  const op = UNARY_OPS[operator];
  if (target.kind === "register") code.emit(op, target.register);
  else withMemory(code, target.address, target.type.size, keep, 0, (variable) => code.emit(op, variable));
}
