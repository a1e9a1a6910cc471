// Constants as operands of a given size hold them.
import type { InstructionSet } from "../isa/instruction-set.js";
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
export function constantStep(
  { op, operands: [, by] }: Instruction,
  size: number,
  instructions: InstructionSet,
): number | undefined {
  const { step, computes } = instructions.traits(op);
  if (step || !isNumber(by)) return step;
  return computes === "+" ? signed(by.value, size) : computes === "-" ? -signed(by.value, size) : undefined;
}

/** A plain number, as a signed one of this size. */
export function numberIn(operand: Operand | undefined, size: number): number | undefined {
  return operand?.kind === "immediate" && !operand.symbol ? signed(operand.value, size) : undefined;
}
