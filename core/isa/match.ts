// Decides whether an instruction's operands suit a form.
import type { Instruction } from "../ir/nodes.js";
import type { Immediate, Memory, Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { AX, CX, DX, type Register } from "../ir/registers.js";
import type { Form } from "./form.js";
import { familyOf, memorySize, vectorBytes } from "./operand-kinds.js";
import type { OperandKind } from "./table.js";

/** The size of the largest type of C--. Only a pass or IR text gives memory a larger one. */
const LARGEST_TYPE = 10;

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
    case "datasreg": return register.family === "segment" && register.name !== "cs";
    default: return familyOf(kind) === register.family || kind === register.name;
  }
}

function takesMemory(kind: OperandKind, memory: Memory, size: number, reach: Instruction["reach"]): boolean {
  const wanted = memorySize(kind, size);
  if (wanted === undefined || (wanted && memory.size && wanted !== memory.size)) return false;
  if (memory.size > LARGEST_TYPE && (vectorBytes(kind) ?? memory.size) !== memory.size) return false;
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

export function matchesApartFrom(form: Form, { operands, reach }: Instruction, bits: Bits, skipped: number): boolean {
  const kinds = form.operands;
  if (kinds.length !== operands.length) return false;
  const size = form.size ?? bits / 8;
  for (let index = 0; index < kinds.length; index++) {
    if (index !== skipped && !takes(kinds[index]!, operands[index]!, size, reach)) return false;
  }
  return true;
}

export function matches(form: Form, instruction: Instruction, bits: Bits): boolean {
  if (!matchesApartFrom(form, instruction, bits, -1)) return false;
  const { operands } = instruction;
  // Nothing but the immediate itself can give a size to `push 1`.
  const only = operands.length === 1 ? operands[0]! : undefined;
  if (only?.kind !== "immediate" || form.size === undefined) return true;
  return form.size === (only.size === 2 || only.size === 4 ? only.size : bits / 8);
}

/** Whether a memory operand leaves a choice among the forms that suit: it has no size, as in `inc [bx]`, or no vector's. */
export function isAmbiguous(suiting: readonly Form[], { operands }: Instruction): boolean {
  const at = operands.findIndex((operand) => operand.kind === "memory");
  if (at < 0 || suiting.length < 2) return false;
  const isSized = (operands[at] as Memory).size > 0;
  const sizes = suiting.flatMap(
    ({ operands: kinds, size = 0 }) => vectorBytes(kinds[at]!) ?? (isSized ? [] : memorySize(kinds[at]!, size)),
  );
  return new Set(sizes).size > 1;
}
