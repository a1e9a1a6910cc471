// Questions about single nodes that several passes ask.
import type { Instruction, InstructionSet, LinkSymbol, Node, Operand, PassContext } from "../../../core/index.js";
import { AX, BX, CX, DI, DX, immediate, instruction, type Procedure, type Register, SI } from "../../../core/index.js";
import { callGraph, isOpenToPasses } from "../analysis/call-graph.js";
import { liveness } from "../analysis/liveness.js";
import { hasFrame } from "../analysis/frame.js";
import { signed } from "../operands.js";

export const SCRATCH_REGISTERS = [AX, CX, DX, BX, SI, DI];

/** Whether passes over real registers may change the procedure at all. */
export function mayRewrite(procedure: Procedure, context: PassContext): boolean {
  return procedure.virtuals === undefined && isOpenToPasses(context.get(callGraph).of(procedure));
}

/** The same for a pass that removes or moves code, which must first learn whether a callee returns to other places. */
export function mayReshape(procedure: Procedure, context: PassContext): boolean {
  context.get(liveness);
  return mayRewrite(procedure, context);
}

export function mayShrink(procedure: Procedure, context: PassContext): boolean {
  return procedure.goal === "size" && mayRewrite(procedure, context);
}

/** Whether each `return` is a bare `ret`. */
export function leavesPlainly(procedure: Procedure): boolean {
  return procedure.frame.exit === "ret" && procedure.frame.popBytes === 0 && !hasFrame(procedure);
}

/** Whether an instruction is a prefix or follows one, so that it cannot be changed or moved alone. */
export function isPrefixed(nodes: readonly Node[], at: number, instructions: InstructionSet): boolean {
  return isPrefix(nodes[at]!, instructions) || (at > 0 && isPrefix(nodes[at - 1]!, instructions));
}

function isPrefix(node: Node, instructions: InstructionSet): boolean {
  return node.kind === "instruction" && node.operands.length === 0 && instructions.isPrefix(node.op);
}

/** Where a direct `jmp` or `jcc` that the compiler made goes. */
export function jumpTarget(node: Node | undefined): LinkSymbol | undefined {
  if (node?.kind !== "instruction" || node.written || node.op[0] !== "j" || node.op.endsWith("cxz")) return undefined;
  const target = node.operands[0]!;
  return target.kind === "immediate" && target.value === 0 && node.reach !== "far" ? target.symbol : undefined;
}

export function jumpTo(target: LinkSymbol, { position }: Instruction, op = "jmp"): Instruction {
  return instruction(op, [immediate(0, target)], position);
}

export function isGeneral(operand: Operand | undefined): operand is Register & { readonly family: "general" } {
  return operand?.kind === "register" && operand.family === "general";
}

/** A plain number, as a signed one of this size. */
export function numberIn(operand: Operand | undefined, size: number): number | undefined {
  return operand?.kind === "immediate" && !operand.symbol ? signed(operand.value, size) : undefined;
}
