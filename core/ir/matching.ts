// Recognises operands and instructions. What matches an instruction passes over inline assembly.
import type { InstructionSet } from "../isa/instruction-set.js";
import type { Instruction, Node } from "./nodes.js";
import type { Memory, Operand } from "./operands.js";
import { isHighByte, type Register, wholeNumber } from "./registers.js";
import type { LinkSymbol } from "./symbols.js";

export function isVirtual(operand: Operand | undefined): operand is Register & { family: "virtual" } {
  return operand?.kind === "register" && operand.family === "virtual";
}

/** A general or virtual register, but not AH or its like. */
export function isPlainRegister(operand: Operand | undefined): operand is Register & { family: "general" | "virtual" } {
  if (operand?.kind !== "register") return false;
  return operand.family === "virtual" || (operand.family === "general" && !isHighByte(operand));
}

export function isGeneral(operand: Operand | undefined): operand is Register & { readonly family: "general" } {
  return operand?.kind === "register" && operand.family === "general";
}

export function sameAddress(a: Memory, b: Memory): boolean {
  if (a.value !== b.value || a.symbol !== b.symbol || a.slot !== b.slot || a.segment !== b.segment) return false;
  return a.base === b.base && a.index === b.index && (!a.index || a.scale === b.scale);
}

export function sameOperand(a: Operand | undefined, b: Operand | undefined): boolean {
  if (a === b || !a || !b) return a === b;
  if (a.kind === "memory") return b.kind === "memory" && a.size === b.size && sameAddress(a, b);
  return a.kind === "immediate" && b.kind === "immediate" && (a.value | 0) === (b.value | 0) && a.symbol === b.symbol;
}

/** Whether an operand is, or takes its address from, any part of a general or virtual register. */
export function mentions(operand: Operand | undefined, register: number): boolean {
  if (operand?.kind === "memory") return operand.base?.number === register || operand.index?.number === register;
  if (operand?.kind !== "register") return false;
  return (operand.family === "virtual" || operand.family === "general") && wholeNumber(operand) === register;
}

export function isOp(node: Node | undefined, op: string): node is Instruction & { written: undefined } {
  return node?.kind === "instruction" && node.op === op && !node.written;
}

/** Where a direct `jmp` or `jcc` that the compiler made goes. */
export function jumpTarget(node: Node | undefined, instructions: InstructionSet): LinkSymbol | undefined {
  if (node?.kind !== "instruction" || node.written || node.operands[0]?.kind !== "immediate") return undefined;
  const { flow, condition } = instructions.traits(node.op);
  if (node.op !== "jmp" && !(flow === "branch" && condition)) return undefined;
  const target = node.operands[0];
  return target.value === 0 && node.reach !== "far" ? target.symbol : undefined;
}

/** Whether an instruction is a prefix or follows one, so that it cannot be changed or moved alone. */
export function isPrefixed(nodes: readonly Node[], at: number, instructions: InstructionSet): boolean {
  return isPrefix(nodes[at]!, instructions) || (at > 0 && isPrefix(nodes[at - 1]!, instructions));
}

function isPrefix(node: Node, instructions: InstructionSet): boolean {
  return node.kind === "instruction" && node.operands.length === 0 && instructions.isPrefix(node.op);
}
