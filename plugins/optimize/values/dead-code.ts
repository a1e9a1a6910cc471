import {
  Access,
  type Effects,
  type Instruction,
  type InstructionSet,
  type ProcedurePass,
} from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { ALWAYS_LIVE, callGraph, Counts, Editor, isOpenToPasses } from "../../../core/passes/index.js";
import { isVirtual, liveness, mustBeRead, summaries } from "../../../core/passes/index.js";

/** A division stays, since it may trap. */
function onlySetsRegisters(node: Instruction, effects: Effects, instructions: InstructionSet): boolean {
  if (node.written || effects.other || effects.writesMemory || effects.flow !== "next") return false;
  if (instructions.traits(node.op).divides || (effects.readsMemory && mustBeRead(node))) return false;
  return !node.operands.some((operand, index) => isVirtual(operand) && effects.access[index]! & Access.mayWrite);
}

/** Strikes out what only sets dead general registers and flags. */
function strikeDead(editor: Editor, body: Body): void {
  const { flow, use } = body;
  const { nodes } = flow;
  for (let at = nodes.length - 1, live = 0; at >= 0; at--) {
    const node = nodes[at]!;
    const effects = flow.effects[at]!;
    if (effects.flow !== "next" || at === nodes.length - 1) live = body.live[at]!;
    if (node.kind !== "instruction") continue;
    if (!(effects.mayWrite & live) && effects.mayWrite && onlySetsRegisters(node, effects, body.flow.instructions)) {
      editor.remove(at);
    } else {
      const saved = use.saved.size > 0 ? body.savedAndLive(at) : 0;
      live = (live & ~use.writes[at]!) | use.reads[at]! | saved | ALWAYS_LIVE;
    }
  }
}

export const removeDeadCode: ProcedurePass = {
  name: "remove-dead-code",
  description: "drop instructions whose results nothing in the program reads",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const body = context.get(liveness, procedure);
    if (!isOpenToPasses(body.summary.routine)) return undefined;
    const editor = new Editor(procedure);
    strikeDead(editor, body);
    if (editor.changed && procedure.virtuals)
      new Counts(procedure, editor.nodes, body.use.table, body.flow.effects).removeUnused(editor);
    return editor.finish();
  },
};
