// Decides whether an instruction's operands suit a form.
import type { Instruction } from "../ir/nodes.js";
import type { Immediate, Memory, Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { AX, CX, DX, type Register } from "../ir/registers.js";
import type { Form } from "./form.js";
import type { OperandKind } from "./table.js";

/** `value` cut to `size` bytes and read as signed. */
export function signed(value: number, size: number): number {
  const unused = 32 - 8 * size;
  return (value << unused) >> unused;
}

/** Whether `size` bytes hold the value, signed or unsigned. */
export function fitsIn(value: number, size: number): boolean {
  return size === 4 || signed(value, size) === (value | 0) || value >>> (8 * size) === 0;
}

function isGeneral(register: Register, size: number): boolean {
  return register.size === size && (register.family === "general" || register.family === "virtual");
}

// prettier-ignore
function takesRegister(kind: OperandKind, register: Register, size: number): boolean {
  switch (kind) {
    case "r": case "rm": return isGeneral(register, size);
    case "r8": case "rm8": return isGeneral(register, 1);
    case "r16": case "rm16": return isGeneral(register, 2);
    case "r32": case "rm32": case "r32/m": return isGeneral(register, 4);
    case "acc": return register.number === AX && isGeneral(register, size);
    case "cl": return register.number === CX && isGeneral(register, 1);
    case "dx": return register.number === DX && isGeneral(register, 2);
    case "sreg": return register.family === "segment";
    case "datasreg": return register.family === "segment" && register.name !== "cs";
    case "cr": return register.family === "control";
    case "dr": return register.family === "debug";
    case "tr": return register.family === "test";
    case "st": return register.family === "x87";
    case "mm": case "mm/m": return register.family === "mmx";
    case "xmm": case "xmm/m": return register.family === "xmm";
    default: return kind === register.name;
  }
}

/** The size of memory that a kind takes: 0 for any, and undefined for none. */
// prettier-ignore
export function memorySize(kind: OperandKind, size: number): number | undefined {
  switch (kind) {
    case "rm": case "moffs": return size;
    case "m": case "mfar": case "offset": case "mm/m": case "xmm/m": case "r32/m": return 0;
    case "rm8": case "m8": return 1;
    case "rm16": case "m16": return 2;
    case "rm32": case "m32": return 4;
    case "m64": return 8;
    case "m80": return 10;
    default: return undefined;
  }
}

function takesMemory(kind: OperandKind, memory: Memory, size: number, reach: Instruction["reach"]): boolean {
  const wanted = memorySize(kind, size);
  if (wanted === undefined || (wanted && memory.size && wanted !== memory.size)) return false;
  if (kind === "moffs") return !memory.base && !memory.index && !memory.slot;
  return kind === "mfar" ? reach === "far" : reach !== "far";
}

// prettier-ignore
function takesImmediate(kind: OperandKind, { value, symbol }: Immediate, size: number, reach: Instruction["reach"]): boolean {
  switch (kind) {
    case "imm": return true;
    case "simm8": return !symbol && signed(value, size) === signed(value, 1);
    case "imm8": return symbol !== undefined || fitsIn(value, 1);
    case "imm16": return symbol !== undefined || fitsIn(value, 2);
    case "1": return !symbol && value === 1;
    case "3": return !symbol && value === 3;
    case "rel8": return reach === undefined || reach === "short";
    case "rel": return reach === undefined || reach === "near";
    default: return false;
  }
}

function takes(kind: OperandKind, operand: Operand, size: number, reach: Instruction["reach"]): boolean {
  switch (operand.kind) {
    case "register":
      return reach !== "far" && takesRegister(kind, operand, size);
    case "memory":
      return takesMemory(kind, operand, size, reach);
    case "immediate":
      return takesImmediate(kind, operand, size, reach);
    case "far":
      return kind === "ptr" && fitsIn(operand.value, size) && fitsIn(operand.segment, 2);
  }
}

export function matches(form: Form, { operands, reach }: Instruction, bits: Bits): boolean {
  const kinds = form.operands;
  if (kinds.length !== operands.length) return false;
  const size = form.size ?? bits / 8;
  for (let index = 0; index < kinds.length; index++) {
    if (!takes(kinds[index]!, operands[index]!, size, reach)) return false;
  }
  // Nothing but the immediate itself can give a size to `push 1`.
  const only = operands.length === 1 ? operands[0]! : undefined;
  if (only?.kind !== "immediate" || form.size === undefined) return true;
  return size === (only.size === 2 || only.size === 4 ? only.size : bits / 8);
}

/** Whether a memory operand without a size leaves a choice of operations, as in `inc [bx]`. */
export function isAmbiguous(forms: readonly Form[], instruction: Instruction, bits: Bits): boolean {
  const at = instruction.operands.findIndex((operand) => operand.kind === "memory" && operand.size === 0);
  if (at < 0) return false;
  const suitable = forms.filter((form) => matches(form, instruction, bits));
  return new Set(suitable.map((form) => memorySize(form.operands[at]!, form.size ?? 0))).size > 1;
}
