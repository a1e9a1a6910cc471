// Multiplication and division, which the processor mostly does in the accumulator and (E)DX.
import { immediate, type Memory, type Operand } from "../ir/operands.js";
import { AX, CX, DX, generalRegister, type Register, wholeNumber } from "../ir/registers.js";
import type { Step, Value } from "../semantics/checked.js";
import type { ScalarType } from "../semantics/types.js";
import { hasCall } from "../semantics/values.js";
import type { Running } from "./arithmetic.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { operandScratch, withLoaded, withOperand, withSoleOperand } from "./operands.js";
import { simpleOperand, wideEnough } from "./plain-values.js";
import { only, PAIR, setOf } from "./register-use.js";

const AH = generalRegister(4, 1);

/**
 * Runs `body` with the running value in the accumulator and (E)DX free. `body` gives the register that its result is
 * in, which for a remainder is not the accumulator. (E)DX is forgotten afterwards unless the program may read it.
 */
export function inAccumulator(
  code: Code,
  { register, leavesHigh }: Running,
  keep: Keep,
  body: (accumulator: Register, keep: Keep) => Register,
): void {
  const { size } = register;
  const accumulator = generalRegister(AX, size);
  const run = (rest: Keep): void => {
    code.move(accumulator, register);
    code.move(register, body(accumulator, rest));
  };
  const withHigh = (rest: Keep): void => {
    if (size === 1 || register.number === DX) run(rest);
    else if (leavesHigh) code.sparing(generalRegister(DX, size), rest, run);
    else code.scratch({ wanted: DX, size, keep: rest }, (_, free) => run(free));
  };
  if (wholeNumber(register) === AX) withHigh(keep);
  else code.sparing(accumulator, keep, withHigh);
}

/** With the one-operand `mul` or `imul`, which every processor has and which gives the high half too. */
function multiplyInAccumulator(code: Code, running: Running, operand: Value, outerKeep: Keep): void {
  const { register, type } = running;
  const { size } = register;
  const isAccumulator = register.number === AX;
  const simple = simpleOperand(code, operand, size);
  // The contract lets neither `a * 10` nor `BX = a * b` change another register, though this instruction needs them.
  const changesNothing = simple?.kind === "immediate" || (!isAccumulator && !hasCall(operand));
  const keep = outerKeep.with(changesNothing ? only(AX) | only(CX) | only(DX) : 0);
  const emitProduct = (factor: Operand): void => code.emit(type.signed ? "imul" : "mul", factor);
  const needsLoading = !(simple?.kind === "register" || wideEnough(operand, size));
  // (E)DX is about to be overwritten anyway, so it can bring the factor.
  if (needsLoading && isAccumulator) {
    return code.sparing(generalRegister(DX, size), keep, (rest) =>
      withLoaded(code, operand, { wanted: DX, size, keep: rest.holding(register), avoid: only(AX) }, emitProduct),
    );
  }
  const avoid = isAccumulator ? 0 : only(AX) | setOf(register);
  withSoleOperand(code, operand, { size, keep: keep.holding(register), avoid }, (factor) =>
    inAccumulator(code, running, keep, (accumulator) => {
      emitProduct(factor);
      return accumulator;
    }),
  );
}

/** A 186 multiplies any register by a constant, and a 386 by any operand, but not a byte and with no high half. */
export function multiply(code: Code, running: Running, { operand }: Step, keep: Keep): void {
  const { register, leavesHigh } = running;
  const { size } = register;
  const simple = simpleOperand(code, operand, size);
  if (simple?.kind === "immediate" && size > 1 && code.has(1, size))
    return code.emit("imul", register, register, simple);
  if (size === 1 || !code.has(3, size) || leavesHigh) return multiplyInAccumulator(code, running, operand, keep);
  const wanted = operandScratch(register, operand, true);
  withOperand(code, operand, { wanted, size, keep: keep.holding(register), avoid: setOf(register) }, (factor) =>
    code.emit("imul", register, factor),
  );
}

/** Divides the double-width value in AX or (E)DX:(E)AX, and gives the register with the result. */
export function divideDouble(code: Code, type: ScalarType, step: Step, divisor: Register | Memory): Register {
  code.emit(type.signed ? "idiv" : "div", divisor);
  if (step.operator === "/") return generalRegister(AX, type.size);
  return type.size === 1 ? AH : generalRegister(DX, type.size);
}

export function divide(code: Code, running: Running, step: Step, keep: Keep): void {
  const { register, type } = running;
  const { size, signed } = type;
  const avoid = (size > 1 ? PAIR : only(AX)) | setOf(register);
  withSoleOperand(code, step.operand, { size, keep: keep.holding(register), avoid }, (divisor) =>
    inAccumulator(code, running, keep, () => {
      if (signed) code.emit(size === 1 ? "cbw" : size === 2 ? "cwd" : "cdq");
      else code.emit("mov", size === 1 ? AH : generalRegister(DX, size), immediate(0));
      return divideDouble(code, type, step, divisor);
    }),
  );
}
