// Constants as operands of a given size hold them.
import type { Instruction } from "./nodes.js";
import { immediate, type Immediate, type Operand } from "./operands.js";

/** A constant that does not wait for the linker. */
export function isNumber(operand: Operand | undefined): operand is Immediate & { symbol: undefined } {
  return operand?.kind === "immediate" && !operand.symbol;
}

/** `value` cut to `size` bytes and read as signed. */
export function signed(value: number, size: number): number {
  return (value << (32 - 8 * size)) >> (32 - 8 * size);
}

export function unsigned(value: number, size: number): number {
  return (value << (32 - 8 * size)) >>> (32 - 8 * size);
}

export function sizedImmediate(value: number, size: number): Immediate {
  return immediate(signed(value, size));
}

export function fitsByte({ value, symbol }: Immediate, size: number): boolean {
  return !symbol && signed(value, size) === signed(value, 1);
}

/** The constant that an `add`, `sub`, `inc` or `dec` adds to its first operand, which has `size` bytes. */
export function constantStep({ op, operands: [, by] }: Instruction, size: number): number | undefined {
  if (op === "inc" || op === "dec") return op === "inc" ? 1 : -1;
  if ((op !== "add" && op !== "sub") || !isNumber(by)) return undefined;
  return op === "add" ? signed(by.value, size) : -signed(by.value, size);
}

/** A plain number, as a signed one of this size. */
export function numberIn(operand: Operand | undefined, size: number): number | undefined {
  return operand?.kind === "immediate" && !operand.symbol ? signed(operand.value, size) : undefined;
}
