export { instruction, internalSymbol, label, symbolsIn } from "./nodes.js";
export type { Alignment, CallSite, Data, Instruction, Label, Node, Reference, Space } from "./nodes.js";
export { immediate, memory } from "./operands.js";
export type { FarPointer, Immediate, Memory, Operand, Slot } from "./operands.js";
export type { Bits, Block, Chunk, Convention, Expansion, Frame, Goal, Procedure, Program, Section } from "./program.js";
export { labelsOf, proceduresOf } from "./program.js";
export {
  AX,
  BP,
  BX,
  CX,
  DI,
  DX,
  FIRST_VIRTUAL,
  generalRegister,
  isHighByte,
  registerNamed,
  SI,
  SP,
  virtualRegister,
  wholeNumber,
} from "./registers.js";
export type { Register, RegisterFamily } from "./registers.js";
export { calculate } from "./symbols.js";
export type { External, Formula, IntegerOperator, LinkSymbol, LinkValue } from "./symbols.js";
export type { InterruptCall, InterruptEffects } from "./interrupts.js";
export { IrPrinter, printProgram } from "./text-printer.js";
export type { IrHeading, IrLine } from "./text-printer.js";
export { readProgram } from "./text-reader.js";
export { verifyProgram } from "./verify.js";
export type { Fault } from "./verify.js";
