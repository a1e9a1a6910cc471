import type { Instruction, Memory, Node, Operand, Procedure, ProgramPass, Register } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { withOperands } from "../operands.js";
import { mayRewrite } from "./nodes.js";
import { isFlat } from "./placement.js";

const SYNONYMS = new Set(["ds", "es", "ss"]);

function loadsSegment({ op, operands }: Instruction): boolean {
  const to = operands[0];
  if (to?.kind !== "register") return false;
  return to.family === "segment" ? SYNONYMS.has(to.name) && op !== "push" : op === "lds" || op === "les" || op === "lss";
}

const isOverridden = (operand: Operand): operand is Memory & { readonly segment: Register } =>
  operand.kind === "memory" && operand.segment !== undefined && SYNONYMS.has(operand.segment.name);

function withoutOverride(node: Node): Node {
  if (node.kind !== "instruction" || node.written || !node.operands.some(isOverridden)) return node;
  return withOperands(node, node.operands.map((each) => (isOverridden(each) ? { ...each, segment: undefined } : each)));
}

export const flatSegments: ProgramPass = {
  name: "flat-segments",
  description: "drop ES and SS prefixes where the system is flat and the program loads no such register",
  preserves: [callGraph],
  onProgram(program, context): boolean {
    if (!isFlat(program, context)) return false;
    const overriding = new Set<Procedure>();
    for (const chunk of program.chunks) {
      for (const node of chunk.nodes) {
        if (node.kind !== "instruction") continue;
        if (loadsSegment(node)) return false;
        for (const operand of node.operands) if (chunk.kind === "procedure" && isOverridden(operand)) overriding.add(chunk);
      }
    }
    const procedures = [...overriding].filter((each) => each.bits === 32 && mayRewrite(each, context));
    for (const procedure of procedures) procedure.nodes = procedure.nodes.map(withoutOverride);
    return procedures.length > 0;
  },
};
