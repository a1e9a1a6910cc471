// Instructions of one mnemonic and one shape suit the same forms and have the same effects.
import type { Instruction } from "../ir/nodes.js";
import type { Immediate, Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import type { Register } from "../ir/registers.js";

/** Of an instruction that is too unusual to have a shape. */
export const NO_SHAPE = -1;

const SHAPES_PER_OPERAND = 1 << 15;
const REGISTER_SHAPES = 48;
const FIRST_MEMORY_SHAPE = 256;

function registerShape({ family, size, number }: Register): number {
  return family === "general" ? size * 8 + number : family === "virtual" ? size : NO_SHAPE;
}

/** Tells apart every range of values that a form or a shift count does. */
function rangeOf({ symbol, value: given }: Immediate): number {
  const value = given | 0;
  if (symbol) return 0;
  if (value >= 0 && value <= 3) return 1 + value;
  const count = Math.min(value & 31, 2);
  if (value > 0 && value <= 0xffff) return count + (value < 0x80 ? 5 : value < 0x100 ? 8 : value < 0xff80 ? 11 : 14);
  if (value < 0 && value >= -0x8000) return count + (value >= -0x80 ? 17 : 20);
  return count + ((value << 16) >> 16 === (value << 24) >> 24 ? 23 : 26);
}

function addressRegisterShape(register: Register | undefined): number {
  if (!register) return 0;
  return register.family === "general" && register.size > 1 ? register.size * 4 - 6 + register.number : 1;
}

function operandShape(operand: Operand): number {
  if (operand.kind === "register") return registerShape(operand);
  if (operand.kind === "far" || (operand.size ?? 0) > (operand.kind === "memory" ? 15 : 4)) return NO_SHAPE;
  if (operand.kind === "immediate") return REGISTER_SHAPES + 32 * (operand.size ?? 0) + rangeOf(operand);
  const address = 18 * addressRegisterShape(operand.base) + addressRegisterShape(operand.index);
  return FIRST_MEMORY_SHAPE + 32 * address + 2 * operand.size + (operand.slot ? 1 : 0);
}

export function shapeOf({ operands, reach }: Instruction, bits: Bits): number {
  if (operands.length > 3) return NO_SHAPE;
  let shape = 0;
  for (const operand of operands) {
    const part = operandShape(operand);
    if (part < 0) return NO_SHAPE;
    shape = shape * SHAPES_PER_OPERAND + part;
  }
  const reachShape = reach === undefined ? 0 : reach === "short" ? 1 : reach === "near" ? 2 : 3;
  return 8 * shape + 2 * reachShape + (bits === 32 ? 1 : 0);
}
