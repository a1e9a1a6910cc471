// Puts a virtual register in the place of an instruction's operand in memory.
import type { Instruction, Memory, Register } from "../../../core/index.js";
import { Choice } from "../../../core/index.js";
import type { Body, ControlFlow } from "../../../core/passes/index.js";
import { hasSeparateDestination, STATUS_FLAGS, withOperands } from "../../../core/passes/index.js";

export function takesRegister(
  { nodes, effects, instructions, bits }: ControlFlow,
  at: number,
  operand: Memory,
): boolean {
  const node = nodes[at] as Instruction;
  const { other, flow } = effects[at]!;
  if (node.written || other || flow !== "next" || ![1, 2, bits / 8].includes(operand.size)) return false;
  if (hasSeparateDestination(node, instructions)) return true;
  const choice = instructions.choices(node, bits)[node.operands.indexOf(operand)]!;
  // An `xchg` with memory is how a lock is taken.
  return (choice & Choice.register) !== 0 && node.op !== "xchg";
}

/** `node` stands at `at`. An update gets a separate destination, unless its flags are read. */
export function withRegister(
  node: Instruction,
  at: number,
  operand: Memory,
  register: Register,
  body: Body,
): Instruction {
  const { instructions } = body.flow;
  const operands = node.operands.map((each) => (each === operand ? register : each));
  const isUpdate = node.operands[0] === operand && instructions.traits(node.op).sources === operands.length;
  const separates = isUpdate && !hasSeparateDestination(node, instructions) && body.isDeadAfter(at, STATUS_FLAGS);
  return withOperands(node, separates ? [register, ...operands] : operands);
}
