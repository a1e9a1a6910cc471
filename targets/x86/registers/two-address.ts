import type { Instruction, Node, Operand, Procedure, Register } from "../../../core/index.js";
import { immediate, wholeNumber } from "../../../core/index.js";
import type { EffectTable } from "../../../core/passes/index.js";
import { Counts, hasSeparateDestination, isNumber } from "../../../core/passes/index.js";
import { isVirtual, like, mentions, registerOf } from "../../../core/passes/index.js";

function update(node: Instruction, to: Register, by: Operand | undefined): Instruction {
  if (!by) return like(node, node.op, to);
  const isDecrease = node.op === "add" && isNumber(by) && by.value < 0 && by.value !== -128 && by.value > -0x8000;
  return isDecrease ? like(node, "sub", to, immediate(-by.value)) : like(node, node.op, to, by);
}

/** The nodes with each `add d, a, b` and its like spelt as the processor has them. */
export function twoAddressForms(procedure: Procedure, table: EffectTable): Node[] {
  const counts = new Counts(procedure, procedure.nodes, table);
  /** Whether it is better overwritten than the other operand is. */
  const rank = (operand: Operand, to: Register): number => {
    if (operand === to) return 4;
    if (operand.kind === "memory") return mentions(operand, wholeNumber(to)) ? 3 : 1;
    if (operand.kind === "immediate") return -1;
    return !isVirtual(operand) || counts.uses[operand.number] === 1 ? 2 : 0;
  };
  const nodes: Node[] = [];
  for (const node of procedure.nodes) {
    if (node.kind !== "instruction" || node.written || !hasSeparateDestination(node, table.instructions)) {
      nodes.push(node);
      continue;
    }
    const to = node.operands[0] as Register;
    let first = node.operands[1]!;
    let second = node.operands[2];
    if (node.op === "imul" && second!.kind === "immediate" && first.kind !== "immediate") {
      nodes.push(node);
      continue;
    }
    if (table.instructions.traits(node.op).isCommutative && rank(second!, to) > rank(first, to))
      [first, second] = [second!, first];
    if (first === to) nodes.push(update(node, to, second));
    else if (!mentions(second, wholeNumber(to))) nodes.push(like(node, "mov", to, first), update(node, to, second));
    else {
      const result = registerOf(procedure.virtuals!++, to.size);
      nodes.push(like(node, "mov", result, first), update(node, result, second), like(node, "mov", to, result));
    }
  }
  return nodes;
}
