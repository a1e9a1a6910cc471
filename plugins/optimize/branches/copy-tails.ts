import type { Instruction, Node, ProcedurePass } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Editor, isOp } from "../../../core/passes/index.js";
import { jumpTarget, mayRewrite, summaries, tidied } from "../../../core/passes/index.js";

const LONGEST_TAIL = 7;

/** The instructions from a label to a return or a jump through a table, if they are few. */
function tailFrom({ nodes, effects, targets, instructions }: ControlFlow, start: number): Instruction[] | undefined {
  const tail: Instruction[] = [];
  for (let at = start; at < nodes.length && tail.length < LONGEST_TAIL; at++) {
    const node = nodes[at]!;
    if (node.kind === "label") continue;
    const { flow } = effects[at]!;
    if (node.kind !== "instruction" || node.written || node.site || flow === "call") break;
    tail.push(node);
    if (flow === "return" || flow === "jump") return targets[at]! < 0 ? tail : undefined;
    if (flow === "branch" && !jumpTarget(node, instructions)) break;
  }
  return undefined;
}

export const copyTails: ProcedurePass = {
  name: "copy-tails",
  description: "under /OS, replace a jump to a short exit or to a switch by a copy of it",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context): Node[] | undefined {
    if (procedure.goal !== "speed" || procedure.frame.exit === "none" || !mayRewrite(procedure, context))
      return undefined;
    const flow = context.get(controlFlow, procedure);
    const editor = new Editor(procedure);
    for (let at = 0; at < flow.nodes.length; at++) {
      const tail = flow.targets[at]! >= 0 && isOp(flow.nodes[at], "jmp") && tailFrom(flow, flow.targets[at]!);
      if (tail) editor.replace(at, tail);
    }
    return tidied(editor, context);
  },
};
