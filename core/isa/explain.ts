// Says why an instruction has no encoding, and which forms there are.
import type { Instruction } from "../ir/nodes.js";
import type { Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { AX, generalRegister } from "../ir/registers.js";
import { encodeAddress } from "./address.js";
import type { Form } from "./form.js";
import { isAmbiguous, matches } from "./match.js";
import { printInstruction, printOperand } from "./print.js";
import type { OperandKind } from "./table.js";

const ADDRESS_RULE =
  "16-bit addresses add BX or BP to SI or DI, and 32-bit ones add a base to an index (not ESP) times 1, 2, 4 or 8";

function describeKind(kind: OperandKind, size = 0): string {
  if (kind === "acc") return generalRegister(AX, size).name;
  return kind === "r" || kind === "rm" || kind === "imm" || kind === "moffs" ? `${kind}${size * 8}` : kind;
}

/** A form's operands, as in `rm16, imm16`. */
export function describeOperands(form: Form): string {
  return form.operands.map((kind) => describeKind(kind, form.size)).join(", ");
}

export function operandCounts(forms: readonly Form[]): number[] {
  return [...new Set(forms.map((form) => form.operands.length))].toSorted((a, b) => a - b);
}

function sizeOf(operand: Operand | undefined): number {
  return operand?.kind === "memory" || (operand?.kind === "register" && operand.family === "general")
    ? operand.size
    : 0;
}

function cause(forms: readonly Form[], instruction: Instruction, bits: Bits): string {
  const { op, operands, reach } = instruction;
  const suits = (changed: Partial<Instruction>): boolean =>
    forms.some((form) => matches(form, { ...instruction, ...changed }, bits));
  const counts = operandCounts(forms);
  if (!counts.includes(operands.length)) {
    return `${op} takes ${counts.join(" or ")} operand${counts.at(-1) === 1 ? "" : "s"}`;
  }
  const memories = operands.filter((operand) => operand.kind === "memory");
  if (memories.length > 1) return "only one operand can be in memory";
  if (memories[0] && !encodeAddress(memories[0], bits)) return ADDRESS_RULE;
  const suiting = forms.filter((form) => matches(form, instruction, bits));
  if (isAmbiguous(suiting, instruction)) return "nothing gives the size of the memory operand";
  if (reach && suits({ reach: undefined })) return `${op} has no ${reach} form for this target`;
  const zeroed = operands.map((operand) => ("value" in operand ? { ...operand, value: 0 } : operand));
  if (suits({ operands: zeroed })) return "the number is too large for this instruction";
  const [first, second] = operands.map(sizeOf);
  if (first && second && first !== second && forms.some((form) => form.operands.join() === "rm,r")) {
    const [left, right] = operands.map((operand) => printOperand(operand));
    return `the sizes disagree: ${left} has ${first * 8} bits and ${right} has ${second * 8}`;
  }
  if (op === "mov" && operands[0]!.kind === "register" && operands[0]!.family === "segment")
    return operands[0]!.name === "cs" ? "only a far jump, call or return changes cs" : "a segment register is loaded from a 16-bit general register or from memory";
  const candidates = forms.filter((form) => form.operands.length === operands.length);
  return `${op} takes ${[...new Set(candidates.map(describeOperands))].join(" | ")}`;
}

export function explainMismatch(forms: readonly Form[], instruction: Instruction, bits: Bits): string {
  if (forms.length === 0) return `there is no instruction '${instruction.op}'`;
  return `cannot encode '${printInstruction(instruction)}': ${cause(forms, instruction, bits)}`;
}
