// Shorthand for the code that the Windows formats add to a program.
import { AX, BP, BX, DI, generalRegister, instruction, SI, SP } from "../../core/index.js";
import type { Instruction, Operand, Position, Register } from "../../core/index.js";

export const EAX: Register = generalRegister(AX, 4);
export const EBX: Register = generalRegister(BX, 4);
export const ESP: Register = generalRegister(SP, 4);
export const EBP: Register = generalRegister(BP, 4);
export const ESI: Register = generalRegister(SI, 4);
export const EDI: Register = generalRegister(DI, 4);

export type Line = (op: string, ...operands: Operand[]) => Instruction;

export function writerAt(position: Position | undefined): Line {
  return (op, ...operands) => instruction(op, operands, position);
}
