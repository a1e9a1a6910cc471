import type { Node, Operand, Procedure, Register } from "../../../core/index.js";
import { isVirtual, like, registerOf, withAddress, withOperands } from "../../../core/passes/index.js";
import { addressRegisters, operandRegisters } from "./lives.js";

/**
 * The nodes with each address given a copy of a value that no one register can serve. In 16-bit code only SI and DI
 * index a local, and neither has a low byte, so `a[i] = i` needs `i` in two registers.
 */
export function splitValues(procedure: Procedure): Node[] {
  const { nodes, bits } = procedure;
  if (bits === 32) return nodes;
  const asOperand = new Uint8Array(procedure.virtuals!).fill(0xff);
  for (const node of nodes) {
    if (node.kind !== "instruction") continue;
    for (const operand of node.operands)
      if (isVirtual(operand)) asOperand[operand.number]! &= operandRegisters(operand);
  }
  return nodes.flatMap((node) => {
    if (node.kind !== "instruction") return node;
    const copies: Node[] = [];
    const withCopies = (operand: Operand): Operand => {
      if (operand.kind !== "memory") return operand;
      const copyOf = (register: Register | undefined): Register | undefined => {
        if (!isVirtual(register) || asOperand[register.number]! & addressRegisters(procedure, operand)) return register;
        const copy = registerOf(procedure.virtuals!++, register.size);
        copies.push(like(node, "mov", copy, register));
        return copy;
      };
      return withAddress(operand, copyOf(operand.base), copyOf(operand.index));
    };
    const operands = node.operands.map(withCopies);
    return copies.length > 0 ? [...copies, withOperands(node, operands)] : node;
  });
}
