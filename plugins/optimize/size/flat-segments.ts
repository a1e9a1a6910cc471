import type { Memory, Node, Operand, ProgramPass, Register } from "../../../core/index.js";
import { proceduresOf } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { mayRewrite } from "./nodes.js";
import { isFlat } from "./placement.js";

const SYNONYMS = new Set(["ds", "es", "ss"]);

function loadsSegment(node: Node): boolean {
  if (node.kind !== "instruction") return false;
  const { op, operands } = node;
  if (op === "lds" || op === "les" || op === "lss") return true;
  return operands[0]?.kind === "register" && SYNONYMS.has(operands[0].name) && op !== "push";
}

const isOverridden = (operand: Operand): operand is Memory & { readonly segment: Register } =>
  operand.kind === "memory" && operand.segment !== undefined && SYNONYMS.has(operand.segment.name);

function withoutOverride(node: Node): Node {
  if (node.kind !== "instruction" || node.written || !node.operands.some(isOverridden)) return node;
  const operands = node.operands.map((each) => (isOverridden(each) ? { ...each, segment: undefined } : each));
  return { ...node, operands };
}

export const flatSegments: ProgramPass = {
  name: "flat-segments",
  description: "drop ES and SS prefixes where the system is flat and the program loads no such register",
  preserves: [callGraph],
  onProgram(program, context): boolean {
    if (!isFlat(program, context)) return false;
    if (program.chunks.some(({ nodes }) => nodes.some(loadsSegment))) return false;
    let changed = false;
    for (const procedure of proceduresOf(program)) {
      if (procedure.bits !== 32 || !mayRewrite(procedure, context)) continue;
      const nodes = procedure.nodes.map(withoutOverride);
      if (nodes.every((node, at) => node === procedure.nodes[at])) continue;
      procedure.nodes = nodes;
      changed = true;
    }
    return changed;
  },
};
