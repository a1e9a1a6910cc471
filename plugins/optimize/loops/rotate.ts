import type { Instruction, Label, Node, Procedure, ProcedurePass } from "../../../core/index.js";
import { holdsAfterCompare, immediate, internalSymbol, label } from "../../../core/index.js";
import type { ControlFlow, Loop } from "../../../core/passes/index.js";
import { callGraph, constantsBefore, controlFlow, DEEPEST_LOOP, Editor } from "../../../core/passes/index.js";
import { isNumber, isOp, isVirtual, jumpTarget, like } from "../../../core/passes/index.js";
import { mayReshape, summaries, tidyJumps, withOperands } from "../../../core/passes/index.js";

/** The most nodes of a loop's test that are copied. */
const LONGEST_TEST = 16;

/** The first jump out of a loop, if only plain instructions come before it. */
function firstExit(flow: ControlFlow, { head, end }: Loop): number | undefined {
  for (let at = head + 1; at < end && at <= head + LONGEST_TEST; at++) {
    const node = flow.nodes[at]!;
    const { flow: kind, stackDelta } = flow.effects[at]!;
    if (node.kind === "label" && flow.entries[at] === 0) continue;
    if (node.kind !== "instruction" || node.written || stackDelta !== 0 || (kind !== "next" && kind !== "branch"))
      break;
    if (kind !== "branch") continue;
    const target = flow.targets[at]!;
    if (!jumpTarget(node, flow.instructions) || target < 0 || (target >= head && target <= at)) break;
    if (target < head || target > end) return at;
  }
  return undefined;
}

/** Whether only the node above, and jumps from below, lead to a loop's head. */
export function isEnteredFromAbove(flow: ControlFlow, { head, end, simple }: Loop): boolean {
  return simple && flow.jumpsTo(head).every((at) => at >= head && at <= end && flow.targets[at] === head);
}

function surelyEnters(flow: ControlFlow, loop: Loop, exit: number): boolean {
  const test = flow.nodes[exit - 1];
  if (!isOp(test, "cmp") || flow.nodes.slice(loop.head, exit - 1).some(({ kind }) => kind !== "label")) return false;
  const constants = constantsBefore(flow, loop.head);
  const [left, right] = test.operands.map((operand) => (isVirtual(operand) ? constants.valueOf(operand) : operand));
  if (!isNumber(left) || !isNumber(right) || !isVirtual(test.operands[0]) || !isEnteredFromAbove(flow, loop))
    return false;
  const { condition } = flow.instructions.traits((flow.nodes[exit] as Instruction).op);
  return holdsAfterCompare(condition, left.value, right.value, test.operands[0].size) === false;
}

/** Whether only labels lie between a node and a later label. */
function isAfter({ nodes }: ControlFlow, at: number, target: number): boolean {
  while (at < target && nodes[at + 1]!.kind === "label") if (++at === target) return true;
  return false;
}

function rotate(procedure: Procedure, flow: ControlFlow): Node[] | undefined {
  const { nodes } = flow;
  const editor = new Editor(procedure, nodes);
  const taken = new Set<number>();
  for (const loop of flow.loops) {
    const { head, end } = loop;
    const endsInJump = isOp(nodes[end], "jmp") && flow.targets[end] === head;
    const exit = endsInJump && loop.depth <= DEEPEST_LOOP ? firstExit(flow, loop) : undefined;
    if (exit === undefined || taken.has(exit) || editor.isEdited(end)) continue;
    // A copy would set a virtual register a second time, so among those the test can only be moved.
    if (procedure.virtuals ? !surelyEnters(flow, loop, exit) : procedure.goal !== "speed") continue;
    const [top, bottom] = [internalSymbol("body"), internalSymbol("test")];
    taken.add(exit);
    // An outer loop may have sent it to its own new test.
    const leave = (editor.nodes[exit] ?? nodes[exit]) as Instruction;
    const test = nodes.slice(head + 1, exit).filter(({ kind }) => kind !== "label");
    for (let at = exit + 1; at < end; at++) {
      const jump = nodes[at] as Instruction;
      if (flow.targets[at] === head) editor.replace(at, [withOperands(jump, [immediate(0, bottom)])]);
    }
    editor.replace(head, [label((nodes[head] as Label).symbol)]);
    if (procedure.virtuals) editor.remove(exit - 1);
    editor.replace(exit, procedure.virtuals ? [label(top, true)] : [leave, label(top, true)]);
    const again = like(leave, flow.instructions.traits(leave.op).opposite!, immediate(0, top));
    editor.replace(end, [
      label(bottom),
      ...test,
      again,
      ...(isAfter(flow, end, flow.targets[exit]!) ? [] : [like(leave, "jmp", ...leave.operands)]),
    ]);
  }
  return editor.finish();
}

export const rotateLoops: ProcedurePass = {
  name: "rotate-loops",
  description:
    "test at the bottom of a loop: under /OS by copying the test, and otherwise where the first is sure to pass",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (procedure.virtuals) return rotate(procedure, context.get(controlFlow, procedure));
    if (procedure.goal !== "speed" || !mayReshape(procedure, context)) return undefined;
    // Lowering writes `if (x) break;` as a jump over a jump.
    const nodes = tidyJumps(procedure.nodes, context.get(callGraph).tabled, context.compilation.instructions);
    return rotate(procedure, context.get(controlFlow, nodes === procedure.nodes ? procedure : { ...procedure, nodes }));
  },
};
