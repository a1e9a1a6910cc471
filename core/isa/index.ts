export { Access, ALL_FLAGS, ALL_REGISTERS, Flag, registerMask } from "./effects.js";
export type { Effects, Flow, StateMask } from "./effects.js";
export type { Encoded, Field } from "./encode.js";
export type { FormSummary, InstructionSet } from "./instruction-set.js";
export { printInstruction, printOperand } from "./print.js";
export type { SymbolNamer } from "./print.js";
export { PROCESSORS } from "./processors.js";
export type { InstructionRow, InstructionTable } from "./table.js";
