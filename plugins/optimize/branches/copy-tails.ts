import type { Instruction, Node, ProcedurePass } from "../../../core/index.js";
import { internalSymbol, label } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Editor, isOp } from "../../../core/passes/index.js";
import { jumpTarget, jumpTo, mayRewrite, summaries, tidied } from "../../../core/passes/index.js";

const LONGEST_TAIL = 7;
const LONGEST_TEST = 5;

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

/** The test at the bottom of a loop, so that an arm can go round again with one jump and not two. */
function loopTestFrom(flow: ControlFlow, start: number): Instruction[] | undefined {
  const { nodes, effects, targets, instructions } = flow;
  const test: Instruction[] = [];
  for (let at = start; at < nodes.length && test.length < LONGEST_TEST; at++) {
    const node = nodes[at]!;
    if (node.kind === "label") continue;
    if (node.kind !== "instruction" || node.written || node.site) break;
    test.push(node);
    if (effects[at]!.flow === "next") continue;
    return node.op !== "jmp" && jumpTarget(node, instructions) && targets[at]! >= 0 && targets[at]! < start
      ? test
      : undefined;
  }
  return undefined;
}

export const copyTails: ProcedurePass = {
  name: "copy-tails",
  description: "under /OS, replace a jump to a short exit, a switch or a loop's test by a copy of it",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context): Node[] | undefined {
    if (procedure.goal !== "speed" || procedure.frame.exit === "none" || !mayRewrite(procedure, context))
      return undefined;
    const flow = context.get(controlFlow, procedure);
    const editor = new Editor(procedure);
    for (let at = 0; at < flow.nodes.length; at++) {
      const target = flow.targets[at]!;
      if (target < 0 || !isOp(flow.nodes[at], "jmp")) continue;
      const tail = tailFrom(flow, target);
      const test = !tail && target > at && flow.isInLoop(at) ? loopTestFrom(flow, target) : undefined;
      if (tail) editor.replace(at, tail);
      if (!test) continue;
      const out = internalSymbol("out");
      editor.replace(at, [...test, jumpTo(out, test.at(-1)!)]);
      editor.insertAfter(flow.nodes.indexOf(test.at(-1)!, target), label(out));
    }
    return tidied(editor, context);
  },
};
