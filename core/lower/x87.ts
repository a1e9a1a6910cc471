// Emits x87 instructions, and moves values between the x87's stack and the processor's.
import type { Memory, Operand } from "../ir/operands.js";
import { AX, DX, generalRegister } from "../ir/registers.js";
import { roundUp } from "../semantics/types.js";
import type { Code } from "./code.js";

/** The size of the x87's own format, in which a value loses nothing. */
export const EXTENDED = 10;

/** Only from the 286 on does the processor itself wait until the x87 is ready for another instruction. */
export function emitFloat(code: Code, op: string, ...operands: Operand[]): void {
  if (code.cpu < 2) code.emit("fwait");
  code.emit(op, ...operands);
}

/** Before a 387 the processor runs on while the x87 is at memory, and could read or reuse that memory too soon. */
export function storeFloat(code: Code, op: string, to: Memory): void {
  emitFloat(code, op, to);
  if (code.cpu < 3) code.emit("fwait");
}

/** Stores the top of the x87 stack, with `op`, as a new temporary. */
export function popToStack(code: Code, op: string, size: number): void {
  code.reserve(roundUp(size, code.word));
  code.onTop(size, (top) => storeFloat(code, op, top));
}

/** Loads the temporary on top, with `op`, and drops it. No instruction loads the x87 from a general register. */
export function loadFromStack(code: Code, op: string, size: number): void {
  code.onTop(size, (top) => storeFloat(code, op, top));
  code.reserve(-roundUp(size, code.word));
}

/** Moves the running values off the x87 stack while `body` runs, since a callee may need all of it. */
export function withEmptyFloatStack(code: Code, body: () => void): void {
  const { floats } = code;
  for (; code.floats > 0; code.floats--) popToStack(code, "fstp", EXTENDED);
  body();
  for (; code.floats < floats; code.floats++) loadFromStack(code, "fld", EXTENDED);
}

/** Pops a callee's result into EDX:EAX, where any other `double` result is. */
export function takeFloatResult(code: Code): void {
  popToStack(code, "fstp", 8);
  code.pop(generalRegister(AX, 4));
  code.pop(generalRegister(DX, 4));
}
