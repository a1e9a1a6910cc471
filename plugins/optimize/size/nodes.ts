// Questions about single nodes that several passes ask.
import type { Instruction, LinkSymbol, Node, Operand, PassContext, Procedure, Register } from "../../../core/index.js";
import { immediate, instruction } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { signed } from "../operands.js";

export { signed };
import { hasFrame } from "../analysis/liveness.js";

/** Whether passes over real registers may change the procedure at all. */
export function mayRewrite(procedure: Procedure, context: PassContext): boolean {
  return procedure.virtuals === undefined && !context.get(callGraph).of(procedure).opaque;
}

export function mayShrink(procedure: Procedure, context: PassContext): boolean {
  return procedure.goal === "size" && mayRewrite(procedure, context);
}

/** Whether each `return` is a bare `ret`. */
export function leavesPlainly(procedure: Procedure): boolean {
  return procedure.frame.exit === "ret" && procedure.frame.popBytes === 0 && !hasFrame(procedure);
}

/** An instruction that the compiler made, with this mnemonic. */
export function isMade(node: Node | undefined, op: string): node is Instruction & { readonly written: false } {
  return node?.kind === "instruction" && node.op === op && !node.written;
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

/** Makes instructions that stand for `node`. */
export function maker({ position, site }: Instruction): (op: string, ...operands: Operand[]) => Instruction {
  return (op, ...operands) => instruction(op, operands, position, { site });
}

export function isGeneral(operand: Operand | undefined): operand is Register & { readonly family: "general" } {
  return operand?.kind === "register" && operand.family === "general";
}

/** A plain number, as a signed one of this size. */
export function numberIn(operand: Operand | undefined, size: number): number | undefined {
  return operand?.kind === "immediate" && !operand.symbol ? signed(operand.value, size) : undefined;
}

export function fitsByte(value: number | undefined): value is number {
  return value !== undefined && value >= -128 && value <= 127;
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
