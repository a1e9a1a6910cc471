// The lowest locals of a frame lie next to ESP, from where their addresses are shorter than from EBP.
import type { Instruction, Memory, Node, Operand, Procedure, ProcedurePass } from "../../../core/index.js";
import { generalRegister, registerMask, SP } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { callGraph, Editor, isGeneral, isOp, like, localBytes, mayShrink } from "../../../core/passes/index.js";
import { ownsItsFrame, summaries, withOperands } from "../../../core/passes/index.js";
import { handOn, surroundingsOf } from "../peepholes/surroundings.js";
import { type Shapes, shapesOf } from "./shapes.js";

const ESP = generalRegister(SP, 4);
const SHORT_REACH = 127;

/** A local that one byte of displacement reaches from the lowest, and that EBP does not reach as well. */
function lowLocalIn(node: Node, floor: number): Memory | undefined {
  if (node.kind !== "instruction" || node.written) return undefined;
  const operand = node.operands.find((each): each is Memory => each.kind === "memory");
  if (!operand?.slot || operand.symbol) return undefined;
  const offset = operand.slot.offset + operand.value;
  const isFar = offset < -SHORT_REACH - 1 || (node.op === "lea" && offset === floor);
  return isFar && offset >= floor && offset - floor <= SHORT_REACH ? operand : undefined;
}

/** The nodes that may follow a call which is not known to remove just what it should. `leave` makes up for those. */
function afterUnsureCalls({ flow, use }: Body): Set<number> {
  const unsure = new Set([...use.calls].filter(([, { pops }]) => pops === undefined).map(([at]) => at + 1));
  for (const at of unsure) {
    if (at >= flow.nodes.length) continue;
    if (flow.continues(at)) unsure.add(at + 1);
    if (flow.targets[at]! >= 0) unsure.add(flow.targets[at]!);
  }
  return unsure;
}

function fromStackPointer(node: Instruction, local: Memory, distance: number): Instruction {
  const [to] = node.operands as [Operand];
  const index = local.index ?? local.base;
  if (node.op === "lea" && distance === 0 && !index && isGeneral(to) && to.size === 4)
    return like(node, "mov", to, ESP);
  const moved: Memory = { ...local, slot: undefined, base: ESP, index, value: distance };
  return withOperands(node, node.operands.with(node.operands.indexOf(local), moved));
}

/** Each node keeps its index, so that what is known of the old ones holds for the new. */
function rebase(editor: Editor, body: Body, shapes: Shapes, live: ArrayLike<number>): void {
  const { nodes } = body.flow;
  const [floor, unsure] = [-localBytes(editor.procedure), afterUnsureCalls(body)];
  nodes.forEach((node, at) => {
    const local = lowLocalIn(node, floor);
    if (!local || node.kind !== "instruction" || unsure.has(at) || !body.use.stack.isReached(at)) return;
    // `pop` works its address out after it has moved ESP.
    const depth = body.use.stack.depthAt(at) - (node.op === "pop" ? body.flow.effects[at]!.stackDelta! : 0);
    const moved = fromStackPointer(node, local, local.slot!.offset + local.value - floor + depth);
    if ((shapes.sizeOf(moved) || Infinity) >= shapes.sizeOf(node)) return;
    const [[to, from], next] = [moved.operands, nodes[at + 1]];
    const isOnlyPushed =
      from === ESP &&
      isGeneral(to) &&
      isOp(next, "push") &&
      next.operands[0] === to &&
      !(live[at + 1]! & registerMask(to));
    editor.replace(at, isOnlyPushed ? like(node, "forget", to) : moved);
    if (isOnlyPushed) editor.replace(at + 1, withOperands(next, [ESP]));
  });
}

function hasLowLocals(procedure: Procedure): boolean {
  const floor = -localBytes(procedure);
  return procedure.bits === 32 && floor < 0 && procedure.nodes.some((node) => lowLocalIn(node, floor));
}

export const nearStackTop: ProcedurePass = {
  name: "near-stack-top",
  description: "under /OC in 32-bit code, reach the lowest locals of a frame from ESP",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasLowLocals(procedure) || !mayShrink(procedure, context)) return undefined;
    const surroundings = surroundingsOf(procedure, context);
    const body = context.get(summaries).bodyOf(procedure);
    if (!ownsItsFrame(body.summary) || body.flow.tableTargets.length > 0) return undefined;
    const editor = new Editor(procedure);
    rebase(editor, body, shapesOf(context.compilation.instructions, 32), surroundings.live);
    const nodes = editor.finish();
    if (!nodes) return undefined;
    procedure.frame.byStackPointer = body.summary.frameIsShared = true;
    handOn(nodes, surroundings);
    return nodes;
  },
};
