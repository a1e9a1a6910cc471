// Multiplication and division, which the processor mostly does in the accumulator and (E)DX.
import { immediate, type Memory } from "../ir/operands.js";
import { AX, CX, DX, generalRegister, type Register, wholeNumber } from "../ir/registers.js";
import type { Step, Value } from "../semantics/checked.js";
import type { ScalarType } from "../semantics/types.js";
import { hasCall } from "../semantics/values.js";
import { operandScratch } from "./arithmetic.js";
import type { Code } from "./code.js";
import { simpleOperand, wideEnough, withLoaded, withOperand } from "./load.js";
import { addressRegisters, holding, type Keep, only, type RegisterSet, setOf } from "./register-use.js";

const AH = generalRegister(4, 1);

/** Gives `use` the operand of a one-operand instruction, in no register of `avoid`. */
export function withSoleOperand(
  code: Code,
  value: Value,
  size: number,
  avoid: RegisterSet,
  keep: Keep,
  use: (operand: Register | Memory, keep: Keep) => void,
): void {
  const simple = simpleOperand(code, value, size);
  const address = wideEnough(value, size);
  const isDirect = simple
    ? simple.kind === "register" && !(setOf(simple) & avoid)
    : address && !(addressRegisters(address) & avoid);
  const request = { size, wanted: CX, avoid };
  if (isDirect) withOperand(code, value, request, keep, (operand, rest) => use(operand as Register | Memory, rest));
  else withLoaded(code, value, request, keep, use);
}

/**
 * Runs `body` with the running value in the accumulator and (E)DX free, and takes the result from where it says.
 * (E)DX is forgotten afterwards unless `leavesHigh` is set.
 */
export function inAccumulator(
  code: Code,
  running: Register,
  keep: Keep,
  leavesHigh: boolean,
  body: (accumulator: Register, keep: Keep) => Register,
): void {
  const { size } = running;
  const accumulator = generalRegister(AX, size);
  const run = (rest: Keep): void => {
    code.move(accumulator, running);
    code.move(running, body(accumulator, rest));
  };
  const withHigh = (rest: Keep): void => {
    if (size === 1 || running.number === DX) run(rest);
    else if (leavesHigh) code.sparing(generalRegister(DX, size), rest, run);
    else code.scratch({ wanted: DX, size }, rest, (_, free) => run(free));
  };
  if (wholeNumber(running) === AX) withHigh(keep);
  else code.sparing(accumulator, keep, withHigh);
}

export function multiply(
  code: Code,
  running: Register,
  type: ScalarType,
  { operand }: Step,
  keep: Keep,
  leavesHigh: boolean,
): void {
  const { size } = running;
  const simple = simpleOperand(code, operand, size);
  const factor = simple?.kind === "immediate" ? simple : undefined;
  if (factor && size > 1 && code.has(1, size)) return code.emit("imul", running, running, factor);
  const held = keep | holding(running);
  if (size > 1 && code.has(3, size) && !leavesHigh) {
    const request = { size, wanted: operandScratch(running, operand, true), avoid: setOf(running) };
    return withOperand(code, operand, request, held, (source) => code.emit("imul", running, source));
  }
  // The contract has no scratch for a constant factor, nor for a product in another register.
  const isLight = factor || (running.number !== AX && !hasCall(operand));
  const spared = isLight ? only(AX) | only(CX) | only(DX) : 0;
  const op = type.signed ? "imul" : "mul";
  const isLoaded = !(simple?.kind === "register" || wideEnough(operand, size));
  if (isLoaded && running.number === AX) {
    return code.sparing(generalRegister(DX, size), keep | spared, (rest) =>
      withLoaded(code, operand, { size, wanted: DX, avoid: only(AX) }, rest | holding(running), (source) =>
        code.emit(op, source),
      ),
    );
  }
  withSoleOperand(code, operand, size, running.number === AX ? 0 : only(AX) | setOf(running), held | spared, (source) =>
    inAccumulator(code, running, keep | spared, leavesHigh, (accumulator) => {
      code.emit(op, source);
      return accumulator;
    }),
  );
}

/** Divides the double-width value in AX or (E)DX:(E)AX, and gives the register with the result. */
export function divideDouble(code: Code, type: ScalarType, step: Step, divisor: Register | Memory): Register {
  code.emit(type.signed ? "idiv" : "div", divisor);
  if (step.operator === "/") return generalRegister(AX, type.size);
  return type.size === 1 ? AH : generalRegister(DX, type.size);
}

export function divide(
  code: Code,
  running: Register,
  type: ScalarType,
  step: Step,
  keep: Keep,
  leavesHigh: boolean,
): void {
  const { size, signed } = type;
  const avoid = only(AX) | (size > 1 ? only(DX) : 0) | setOf(running);
  withSoleOperand(code, step.operand, size, avoid, keep | holding(running), (divisor) =>
    inAccumulator(code, running, keep, leavesHigh, () => {
      if (signed) code.emit(size === 1 ? "cbw" : size === 2 ? "cwd" : "cdq");
      else code.emit("mov", size === 1 ? AH : generalRegister(DX, size), immediate(0));
      return divideDouble(code, type, step, divisor);
    }),
  );
}
