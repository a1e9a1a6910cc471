// Brings a value to where an instruction can take it as an operand, in a scratch register if need be.
import type { Immediate, Memory } from "../ir/operands.js";
import { AX, CX, DX, type Register, wholeNumber } from "../ir/registers.js";
import type { Value } from "../semantics/checked.js";
import { hasCall } from "../semantics/values.js";
import { withMemory } from "./addresses.js";
import type { Code, ScratchUse } from "./code.js";
import type { Constraints } from "./keep.js";
import { loadAfresh } from "./load.js";
import { isLoneRegister, simpleOperand, wideEnough } from "./plain-values.js";
import { addressRegisters, only, readLate, setOf } from "./register-use.js";

export interface OperandRequest extends Constraints {
  readonly size: number;
  /** The scratch register, if one is needed. */
  readonly wanted: number;
}

/** Gives `use` the value in a scratch register, which it may change. */
export function withLoaded(code: Code, value: Value, request: OperandRequest, use: ScratchUse): void {
  const { wanted, size, keep, avoid = 0 } = request;
  code.scratch({ wanted, size, keep, avoid, late: readLate(value) }, (register, rest) => {
    loadAfresh(code, register, value, rest.with(avoid));
    use(register, rest);
  });
}

/** Gives `use` the second operand of an instruction such as `add`: a constant, a register or memory. */
export function withOperand(
  code: Code,
  value: Value,
  request: OperandRequest,
  use: (operand: Immediate | Register | Memory) => void,
): void {
  const { size, wanted, keep } = request;
  const simple = simpleOperand(code, value, size);
  if (simple) return use(simple);
  const address = wideEnough(value, size);
  if (address) return withMemory(code, { address, size }, request, use);
  withLoaded(code, value, isLoneRegister(value, size) ? { ...request, keep: keep.with(only(wanted)) } : request, use);
}

/**
 * Gives `use` the operand of `mul` or `div`, which cannot be a constant. Those instructions have registers of their
 * own, which `use` has yet to fill, so a value that reads one of `avoid` is loaded beforehand.
 */
export function withSoleOperand(
  code: Code,
  value: Value,
  request: Omit<OperandRequest, "wanted">,
  use: (operand: Register | Memory) => void,
): void {
  const { size, keep, avoid = 0 } = request;
  const simple = simpleOperand(code, value, size);
  if (simple?.kind === "register" && !(setOf(simple) & avoid)) return use(simple);
  const address = wideEnough(value, size);
  if (address && !(addressRegisters(address) & avoid)) return withMemory(code, { address, size }, request, use);
  withLoaded(code, value, { wanted: CX, size, keep, avoid }, use);
}

/** The register that the contract gives a later operand which has to be loaded. */
export function operandScratch(running: Register, operand: Value, isFactor = false): number {
  if (wholeNumber(running) !== AX) return AX;
  return isFactor || hasCall(operand) ? DX : CX;
}
