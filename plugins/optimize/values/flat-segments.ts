import type { Instruction, Memory, Node, Operand, ProgramPass, Register } from "../../../core/index.js";
import { proceduresOf } from "../../../core/index.js";
import { callGraph, isFlatSystem, loadedSegments, mayRewrite, withOperands } from "../../../core/passes/index.js";

const SYNONYMS = new Set(["ds", "es", "ss"]);

const isOverridden = (operand: Operand): operand is Memory & { readonly segment: Register } =>
  operand.kind === "memory" && operand.segment !== undefined && SYNONYMS.has(operand.segment.name);

function hasOverride(node: Node): node is Instruction {
  return node.kind === "instruction" && !node.written && node.operands.some(isOverridden);
}

function withoutOverride(node: Node): Node {
  if (!hasOverride(node)) return node;
  return withOperands(
    node,
    node.operands.map((each) => (isOverridden(each) ? { ...each, segment: undefined } : each)),
  );
}

export const flatSegments: ProgramPass = {
  name: "flat-segments",
  description: "drop ES and SS prefixes where the system is flat and the program loads no such register",
  preserves: [callGraph],
  onProgram(program, context): boolean {
    const isLoaded = (): boolean => [...context.get(loadedSegments)].some((name) => SYNONYMS.has(name));
    if (!isFlatSystem(program, context) || isLoaded()) return false;
    const procedures = proceduresOf(program).filter(
      (each) => each.bits === 32 && each.nodes.some(hasOverride) && mayRewrite(each, context),
    );
    for (const procedure of procedures) procedure.nodes = procedure.nodes.map(withoutOverride);
    return procedures.length > 0;
  },
};
