// Nodes and operands never change, so a pass makes new ones from old.
import { type Instruction, instruction } from "./nodes.js";
import { immediate, type Memory, type Operand, type Slot } from "./operands.js";
import type { Register } from "./registers.js";
import type { LinkSymbol } from "./symbols.js";

export function withAddress(
  from: Memory,
  base: Register | undefined,
  index: Register | undefined,
  {
    scale = from.scale,
    value = from.value,
    symbol = from.symbol,
  }: Partial<Pick<Memory, "scale" | "value" | "symbol">> = from,
): Memory {
  return { kind: "memory", value, symbol, size: from.size, segment: from.segment, base, index, scale, slot: from.slot };
}

export function withSlot(from: Memory, slot: Slot | undefined, size = from.size): Memory {
  const { value, symbol, segment, base, index, scale } = from;
  return { kind: "memory", value, symbol, size, segment, base, index, scale, slot };
}

export function withOperands(node: Instruction, operands: readonly Operand[], op = node.op): Instruction {
  return instruction(op, operands, node.position, node);
}

/** A new instruction that comes from the same source as `near`. */
export function like(near: Instruction, op: string, ...operands: Operand[]): Instruction {
  return instruction(op, operands, near.position);
}

export function jumpTo(target: LinkSymbol, { position }: Instruction, op = "jmp"): Instruction {
  return instruction(op, [immediate(0, target)], position);
}

/** The instruction with each register replaced, in addresses too; itself if none is. */
export function mapRegisters(node: Instruction, replace: (register: Register) => Register): Instruction {
  let operands: Operand[] | undefined;
  for (let index = 0; index < node.operands.length; index++) {
    const operand = node.operands[index]!;
    let next: Operand = operand;
    if (operand.kind === "register") next = replace(operand);
    else if (operand.kind === "memory") {
      const base = operand.base && replace(operand.base);
      const scaled = operand.index && replace(operand.index);
      if (base !== operand.base || scaled !== operand.index) next = withAddress(operand, base, scaled);
    }
    if (next !== operand) (operands ??= node.operands.slice())[index] = next;
  }
  return operands ? withOperands(node, operands) : node;
}
