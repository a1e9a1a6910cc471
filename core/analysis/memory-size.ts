import type { Instruction } from "../ir/nodes.js";
import type { Memory } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { withOperands } from "../ir/variants.js";
import type { EffectTable } from "./effects.js";

/** No instruction takes an operand of this size, so a form that accepts it ignores the size. */
const ODD_SIZE = 3;
/** Of the segment that follows the offset in a far pointer. */
const SEGMENT_BYTES = 2;

/**
 * The most bytes that an instruction reaches at a memory operand; Infinity if that is not known.
 * In assembly a variable's type need not be what is read: `movq mm0, x` takes eight bytes whatever `x` is.
 */
export function bytesReached(node: Instruction, operand: Memory, table: EffectTable, bits: Bits): number {
  const { operands, written, reach } = node;
  if (reach === "far") return 4 + SEGMENT_BYTES;
  if (table.of(node, bits).implicitMemory && operands[1]?.kind === "register") return Infinity;
  const odd = (): Instruction =>
    withOperands(node, operands.with(operands.indexOf(operand), { ...operand, size: ODD_SIZE }));
  if (operand.size > 0 && !(written && table.exists(odd(), bits))) return operand.size;
  // A register beside it bounds the size, unless the row says more. `bound` and `les` read up to twice as much as theirs.
  const sizes = operands.map((each) =>
    each.kind !== "register" ? 0 : each.family === "general" ? 2 * each.size : each.size,
  );
  return Math.max(...sizes, table.instructions.traits(node.op).vectorBytes) || Infinity;
}

/** Whether an access of so many bytes, with no index, goes beyond the words that its slot takes. */
export function straysFromSlot({ slot, value }: Memory, bytes: number, word: number): boolean {
  return value < 0 || value + bytes > Math.ceil(slot!.size / word) * word;
}
