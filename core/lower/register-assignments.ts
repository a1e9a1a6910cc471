// `=` to one register, of any family.
import { AX, BP, isHighByte, type Register, SI, SP } from "../ir/registers.js";
import type { Expression, Value } from "../semantics/checked.js";
import { hasCall } from "../semantics/values.js";
import { directMemory } from "./address-forms.js";
import { compute, IN_PLACE } from "./arithmetic.js";
import type { Code } from "./code.js";
import { assignFloatRegister } from "./floats.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { simpleOperand, unwrapped, wideEnough } from "./plain-values.js";
import { pushValue } from "./pushes.js";
import { EVERY_REGISTER, only, readLate, type RegisterSet, setOf } from "./register-use.js";

/** What the contract adds to `keep`: `BX = a + b` changes no other register, except (E)SI for an address. */
export function keptBy(register: Register, value: Value): RegisterSet {
  return setOf(register) === only(AX) || hasCall(value) ? 0 : EVERY_REGISTER & ~only(SI);
}

/** Whether scratch can be saved on the stack and locals reached while this register holds a running value. */
export function isOrdinary(register: Register): boolean {
  return isHighByte(register) || (register.number !== SP && register.number !== BP);
}

/** For all but the general registers. A segment register takes no constant and no other segment by `mov`. */
export function assignSpecial(code: Code, register: Register, value: Expression, keep: Keep): void {
  const { family } = register;
  if (family === "x87") return assignFloatRegister(code, register, value, keep);
  const size = Math.min(register.size, 4);
  const inner = unwrapped(value, size);
  const simple = simpleOperand(code, value, size);
  const address = family === "segment" ? wideEnough(value, size) : undefined;
  const direct = simple?.kind === "register" ? simple : address && directMemory(code, address, size);
  if (direct) return code.emitChecked(undefined, "mov", [register, direct]);
  const pushed =
    inner.kind === "register" && inner.register.family === "segment"
      ? inner.register
      : code.has(1, size)
        ? simple
        : undefined;
  if (family === "segment" && pushed) {
    code.emitChecked(undefined, "push", [pushed]);
    return code.emitChecked(undefined, "pop", [register]);
  }
  code.scratch({ wanted: AX, size, keep }, (accumulator, rest) => {
    load(code, accumulator, value, rest);
    code.emitChecked(undefined, "mov", [register, accumulator]);
  });
}

/** Whether (E)SP or (E)BP can hold the running value, because no saved register or local is needed meanwhile. */
function needsNoStack(code: Code, register: Register, { type, first, steps }: Expression): boolean {
  const { size, number } = register;
  const isReady = (operand: Value): boolean => {
    const address = wideEnough(operand, size);
    return address ? number === SP && !!directMemory(code, address, size) : !!simpleOperand(code, operand, size);
  };
  const address = first.kind === "address" ? first.address : wideEnough(first, size);
  const savesNothing = address && (number === BP || directMemory(code, address, size));
  return (
    !type.float &&
    (savesNothing || isReady(first)) &&
    steps.every(({ operator, operand }) => IN_PLACE[operator] && isReady(operand))
  );
}

/**
 * Computes elsewhere, since saving a register needs (E)SP and reaching a local needs (E)BP. A whole (E)SP is popped,
 * since no saved register could be restored once it has changed.
 */
function assignFrameRegister(code: Code, register: Register, value: Expression, keep: Keep): void {
  const { size, number } = register;
  if (number === SP && size >= code.word) {
    pushValue(code, value, { keep });
    return code.pop(register);
  }
  const request =
    number === SP ? { wanted: AX, size, keep: Keep.NOTHING } : { wanted: AX, size, keep, late: readLate(value) };
  code.scratch(request, (running, rest) => {
    load(code, running, value, rest);
    code.move(register, running);
  });
}

export function assignRegister(code: Code, register: Register, value: Expression, keep: Keep): void {
  if (register.family !== "general") return assignSpecial(code, register, value, keep);
  const kept = keep.with(keptBy(register, value));
  if (!isOrdinary(register) && !needsNoStack(code, register, value))
    return assignFrameRegister(code, register, value, kept);
  if (value.type.size !== register.size) return load(code, register, value, kept);
  // /DE keeps a product wide only if it is computed in the accumulator.
  const steps = register.number === AX ? value.steps : value.steps.map((step) => ({ ...step, wide: false }));
  compute(code, register, { ...value, steps }, kept, true);
}
