// Statements that change a value in place: `op=`, `++`, `--`, negation and inversion.
import { AX, CX, DX, generalRegister, type Register } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Place, Statement, Target } from "../semantics/checked.js";
import { computation, hasCall, registerValue } from "../semantics/values.js";
import { accessTo } from "./address-forms.js";
import { withMemory, withPinned } from "./addresses.js";
import { applyStep, IN_PLACE } from "./arithmetic.js";
import { storeRegister } from "./assignments.js";
import type { Code } from "./code.js";
import { loadField } from "./fields.js";
import { updateFloat } from "./float-stores.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { withLoaded } from "./operands.js";
import { exponentOf, numberIn, simpleOperand, unwrapped, wideEnough } from "./plain-values.js";
import { updateQword } from "./qword-stores.js";
import { assignRegister, isOrdinary, keptBy } from "./register-assignments.js";
import { addressRegisters, only, readLate, registersRead, setOf } from "./register-use.js";
import { foundIn, withComputed, withRightSide } from "./right-side.js";
import { shiftBy, shiftOp, withCount } from "./shifts.js";

/** `target operator= value`. */
export interface Update<To = Place> {
  readonly target: To;
  readonly operator: IntegerOperator;
  readonly value: Expression;
}

const UNARY_OPS = { "++": "inc", "--": "dec", "-": "neg", "!": "not" } as const;

/** Whether the accumulator is a later operand, as in `y + EAX`, where it stands for the running value `y`. */
const readsRunningValue = (value: Expression): boolean => (readLate(value) & only(AX)) !== 0;

function updateRegister(code: Code, { target: register, operator, value }: Update<Register>, outerKeep: Keep): void {
  const { type, position } = value;
  const whole = (operand: Expression): Expression =>
    computation(type, registerValue(register, position), [operator, operand]);
  const isPlain = simpleOperand(code, value, type.size) || wideEnough(value, type.size)?.terms.length === 0;
  if (!isOrdinary(register) && !(IN_PLACE[operator] && isPlain))
    return assignRegister(code, register, whole(value), outerKeep);
  const isLong = unwrapped(value, type.size).kind === "expression" && value.steps.length > 0;
  // The contract lets `BX += a + b` change the accumulator, but not `BX += a`.
  const keep = outerKeep.with(keptBy(register, value) & ~(isLong ? only(AX) : 0)).without(setOf(register));
  const isAccumulator = setOf(register) === only(AX);
  const apply = (operand: Expression, rest: Keep): void => {
    // AH goes by way of `compute`, which knows that a product or a call would overwrite it.
    if (isAccumulator && register.number !== AX) load(code, register, whole(operand), rest);
    else applyStep(code, { register, type, leavesHigh: isAccumulator }, whole(operand).steps[0]!, rest);
  };
  // The original adds and subtracts term by term, so there the accumulator is as the program left it.
  const isInAccumulator = readsRunningValue(value) && isLong && operator !== "+" && operator !== "-";
  if (isAccumulator || !(hasCall(value) || isInAccumulator)) return apply(value, keep);
  // The right side comes first, so the register is read as the callee left it.
  withComputed(code, value, { addressed: 0, keep: keep.with(setOf(register)) }, (result, rest) =>
    apply(foundIn(result, value), rest.without(setOf(register))),
  );
}

/** Loads, computes and stores, for what no instruction does in memory. The value takes no code to reach. */
function updateThroughRegister(code: Code, { target, operator, value }: Update, keep: Keep): void {
  const { type, position } = value;
  const read = registersRead(value);
  withPinned(code, target, { keep, avoid: read }, (place, kept) => {
    // `x += 1` changes no register if x is a variable, so it must not if x is a bit field.
    const spared = place.bits && operator !== "/" && operator !== "%" ? only(AX) | only(CX) | only(DX) : 0;
    const request = { wanted: AX, size: type.size, keep: kept.with(spared), avoid: registersRead(place) | read };
    code.scratch(request, (register, rest) => {
      if (place.bits) loadField(code, register, place, rest);
      else load(code, register, place, rest);
      const running = { register, type, leavesHigh: register.number === AX };
      applyStep(code, running, { operator, operand: value, position }, rest);
      storeRegister(code, place, register, rest.holding(register));
    });
  });
}

/** The target will be loaded into the accumulator, so a value that takes code, or is there, first goes to (E)CX. */
function updateByProduct(code: Code, change: Update, keep: Keep): void {
  const { target, value } = change;
  const { size } = value.type;
  const needed = addressRegisters(target.address);
  const read = registersRead(value);
  const simple = simpleOperand(code, value, size);
  const isReady = simple ?? (wideEnough(value, size)?.terms.length === 0 && !hasCall(target));
  if (isReady && !(read & only(AX)))
    return updateThroughRegister(code, change, simple?.kind === "register" ? keep.holding(simple) : keep.with(read));
  const request = { wanted: CX, size, keep: keep.with(needed), avoid: needed | (read & only(AX)) };
  withLoaded(code, value, request, (register, rest) =>
    updateThroughRegister(code, { ...change, value: foundIn(register, value) }, rest.holding(register)),
  );
}

/** Shifts in memory if it can, which covers `/=` by a power of two. It cannot if the count and the address need CX. */
function updateByShiftOrProduct(code: Code, change: Update, keep: Keep): void {
  const { target, operator, value } = change;
  const { type } = value;
  const access = { address: target.address, size: type.size };
  const needed = addressRegisters(target.address);
  const number = numberIn(type, value);
  const isShift = operator === "<<" || operator === ">>";
  const count = isShift ? number : operator === "/" ? exponentOf(number) : undefined;
  const op = shiftOp(operator, type);
  if (count !== undefined && (code.has(1, type.size) || !(needed & only(CX))))
    return withMemory(code, access, { keep }, (variable) => shiftBy(code, op, variable, count));
  if (!isShift || needed & only(CX)) return updateByProduct(code, change, keep);
  withCount(code, value, keep.with(needed), (rest) =>
    withMemory(code, access, { keep: rest, avoid: only(CX) }, (to) => code.emit(op, to, generalRegister(CX, 1))),
  );
}

function updateInteger(code: Code, change: Update, keep: Keep): void {
  const { target, operator, value } = change;
  const op = IN_PLACE[operator];
  if (!op && !target.bits && !readsRunningValue(value)) return updateByShiftOrProduct(code, change, keep);
  withRightSide(code, value, { addressed: registersRead(target), keep }, (source, rest) => {
    if (op && !target.bits) {
      const access = { address: target.address, size: value.type.size };
      return withMemory(code, access, { keep: rest, avoid: setOf(source) }, (to) => code.emit(op, to, source));
    }
    const computed = { target, operator, value: foundIn(source, value) };
    (target.bits ? updateThroughRegister : updateByShiftOrProduct)(code, computed, rest);
  });
}

export function update(code: Code, { target, operator, value }: Update<Target>, keep: Keep): void {
  if (target.kind === "register") return updateRegister(code, { target: target.register, operator, value }, keep);
  const { float, size } = value.type;
  (float ? updateFloat : size === 8 ? updateQword : updateInteger)(code, { target, operator, value }, keep);
}

export function applyUnary(code: Code, { target, operator }: Statement & { kind: "unary" }, keep: Keep): void {
  const op = UNARY_OPS[operator];
  if (target.kind === "register") code.emit(op, target.register);
  else withMemory(code, accessTo(target), { keep }, (variable) => code.emit(op, variable));
}
