import { immediate, type Instruction, internalSymbol, label, memory, type ProcedurePass } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Editor, forEachCall, hasFrame } from "../../../core/passes/index.js";
import { isOp, isOpenToPasses, isRegularCall, like, ownsItsFrame } from "../../../core/passes/index.js";
import { summaries, tidied, wordOf } from "../../../core/passes/index.js";

/** Whether nothing but labels and one jump lie between a node and a `return`. */
function returnsAfter({ nodes, targets }: ControlFlow, at: number): boolean {
  for (let hops = 0; hops < 2; hops++) {
    do at++;
    while (nodes[at]?.kind === "label" || isOp(nodes[at], "forget"));
    if (!isOp(nodes[at], "jmp") || targets[at]! < 0) break;
    at = targets[at]!;
  }
  return isOp(nodes[at], "return");
}

export const loopTailRecursion: ProcedurePass = {
  name: "loop-tail-recursion",
  description: "turn a function's last call of itself into a jump to its start",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const graph = context.get(callGraph);
    const routine = graph.of(procedure);
    if (!routine.callees.has(routine) || procedure.virtuals) return undefined;
    const whole = context.get(summaries);
    const body = whole.bodyOf(procedure);
    const { nodes, frame, bits } = procedure;
    const { slots, use, flow } = body;
    if (
      !ownsItsFrame(body.summary) ||
      !use.stack.balanced ||
      slots.escapes ||
      slots.lends ||
      routine.argumentsLast ||
      !frame.parameters.every((slot) => slots.plain.has(slot))
    )
      return;
    const start = internalSymbol("again");
    const parameters = frame.parameters.toSorted((a, b) => wordOf(procedure, a) - wordOf(procedure, b));
    const editor = new Editor(procedure);
    forEachCall(nodes, (at, pushes) => {
      const call = nodes[at] as Instruction;
      const last = call.site!.callerPops && pushes.length > 0 ? at + 1 : at;
      if (
        graph.targetOf(call) !== routine ||
        !isRegularCall(whole, nodes, at, pushes, procedure) ||
        !returnsAfter(flow, last)
      )
        return;
      for (const push of pushes) editor.replace(push, [like(call, "push", ...(nodes[push] as Instruction).operands)]);
      graph.dropOwnCall(routine);
      editor.remove(last);
      const pops = parameters.map((slot) => like(call, "pop", memory(bits / 8, { slot })));
      editor.replace(at, [...pops, like(call, "jmp", immediate(0, start))]);
    });
    if (editor.changed) editor.insertBefore(0, label(start));
    return editor.finish();
  },
};

export const jumpToTailCalls: ProcedurePass = {
  name: "tail-calls",
  description: "turn a last call into a jump, where neither function has arguments on the stack",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { frame, nodes, goal } = procedure;
    if (procedure.virtuals || hasFrame(procedure) || frame.popBytes > 0 || frame.exit !== "ret") return undefined;
    const flow = context.get(controlFlow, procedure);
    if (
      !nodes.some(
        (node, at) =>
          flow.effects[at]!.flow === "call" && !(node as Instruction).site?.stackBytes && returnsAfter(flow, at),
      )
    )
      return undefined;
    const whole = context.get(summaries);
    const { use, summary } = whole.bodyOf(procedure);
    if (!isOpenToPasses(summary.routine) || !use.stack.known) return undefined;
    const editor = new Editor(procedure);
    for (const [at, { pops, reaches }] of use.calls) {
      const call = nodes[at];
      if (!isOp(call, "call") || pops !== 0 || reaches > 0 || use.stack.depthAt(at) > 0 || !returnsAfter(flow, at))
        continue;
      if (goal === "size" && nodes[at + 1]!.kind === "label") continue;
      whole.graph.targetOf(call)!.reachedByHand = true;
      editor.replace(at, like(call, "jmp", ...call.operands));
    }
    return tidied(editor, context);
  },
};
