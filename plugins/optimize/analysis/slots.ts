import type { Instruction, Memory, Procedure, Slot } from "../../../core/index.js";
import { Access } from "../../../core/index.js";
import type { ControlFlow } from "./control-flow.js";

/** How a procedure reaches its parameters and locals. */
export interface SlotUse {
  /** Those that are only ever read and written by name, a machine word at most, by integer instructions. */
  readonly plain: ReadonlySet<Slot>;
  /** Something may reach a slot by another's address, so all must stay where they are. */
  readonly escapes: boolean;
  /** It takes the address of a parameter, and may go on from there. */
  readonly walksParameters: boolean;
}

/** The instructions that take a register wherever they take a variable. */
const TAKES_REGISTER =
  /^(?:mov|movzx|movsx|add|adc|sub|sbb|cmp|test|and|or|xor|inc|dec|neg|not|i?mul|i?div|s[ah][lr]|ro[lr]|push|pop|xchg|set\w+)$/;

export function slotUse({ frame, bits }: Procedure, { nodes, effects }: ControlFlow): SlotUse {
  const widest = bits / 8;
  const plain = new Set([...frame.parameters, ...frame.locals].filter(({ size }) => size <= widest));
  let [escapes, walksParameters] = [false, false];
  /** The slots from this offset up to the frame pointer may be overrun. */
  let lowestEscape = 0;
  const visit = (node: Instruction, operand: Memory, slot: Slot, at: number): void => {
    const isWord = operand.size === widest && operand.value === 0 && slot.size === widest;
    if (
      isWord &&
      !operand.index &&
      !operand.segment &&
      !operand.symbol &&
      !effects[at]!.other &&
      (node.op === "mov" || node.op === "push")
    )
      return;
    const isIndexed = operand.base !== undefined || operand.index !== undefined;
    const room = Math.ceil(slot.size / (bits / 8)) * (bits / 8);
    const strays = !isIndexed && (operand.value < 0 || operand.value + operand.size > room);
    const isScalar = slot.size <= 4 || slot.offset > 0;
    const isLoose =
      node.op === "lea" ||
      strays ||
      (operand.size === 0 && isScalar) ||
      (effects[at]!.implicitMemory && node.op.startsWith("bt"));
    if (isLoose || (isIndexed && isScalar) || operand.symbol) {
      escapes = true;
      if (slot.offset > 0 || (strays && slot.offset + operand.value >= 0)) walksParameters = true;
      else lowestEscape = isScalar || strays ? -Infinity : Math.min(lowestEscape, slot.offset);
    }
    const isWhole =
      operand.value === 0 && operand.size <= widest && (!operand.segment || operand.segment.name === "ss");
    const isPartlyWritten =
      operand.size < slot.size && effects[at]!.access[node.operands.indexOf(operand)]! & Access.mayWrite;
    if (!isWhole || isPartlyWritten || effects[at]!.other || !TAKES_REGISTER.test(node.op)) plain.delete(slot);
  };
  if (frame.parameters.length + frame.locals.length === 0) return { plain, escapes, walksParameters };
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind !== "instruction") continue;
    for (let index = 0; index < node.operands.length; index++) {
      const operand = node.operands[index]!;
      if (operand.kind === "memory" && operand.slot) visit(node, operand, operand.slot, at);
    }
  }
  for (const slot of plain) {
    if (slot.temporary) continue;
    if (walksParameters || (slot.offset < 0 && slot.offset >= lowestEscape)) plain.delete(slot);
  }
  return { plain, escapes, walksParameters };
}
