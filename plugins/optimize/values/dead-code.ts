import { Access, type Effects, type Instruction, type Node, type ProcedurePass } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { ALWAYS_LIVE, callGraph, compact, Counts, effectTable } from "../../../core/passes/index.js";
import { isOpenToPasses, isVirtual, liveness, mustBeRead, summaries } from "../../../core/passes/index.js";

/** A division stays, since it may trap. */
function onlySetsRegisters(node: Instruction, effects: Effects): boolean {
  if (node.written || effects.other || effects.writesMemory || effects.flow !== "next") return false;
  if (node.op === "div" || node.op === "idiv" || (effects.readsMemory && mustBeRead(node))) return false;
  return !node.operands.some((operand, index) => isVirtual(operand) && effects.access[index]! & Access.mayWrite);
}

/** Strikes out what only sets dead general registers and flags. Says whether there was any. */
function strikeDead(nodes: (Node | undefined)[], body: Body): boolean {
  const { flow, use } = body;
  let found = false;
  for (let at = nodes.length - 1, live = 0; at >= 0; at--) {
    const node = nodes[at]!;
    const effects = flow.effects[at]!;
    if (effects.flow !== "next" || at === nodes.length - 1) live = body.live[at]!;
    if (node.kind !== "instruction") continue;
    if (!(effects.mayWrite & live) && effects.mayWrite && onlySetsRegisters(node, effects)) {
      nodes[at] = undefined;
      found = true;
    } else {
      const saved = use.saved.size > 0 ? body.savedAndLive(at) : 0;
      live = (live & ~use.writes[at]!) | use.reads[at]! | saved | ALWAYS_LIVE;
    }
  }
  return found;
}

export const removeDeadCode: ProcedurePass = {
  name: "remove-dead-code",
  description: "drop instructions whose results nothing in the program reads",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const body = context.get(liveness, procedure);
    if (!isOpenToPasses(body.summary.routine)) return undefined;
    const nodes: (Node | undefined)[] = procedure.nodes.slice();
    if (!strikeDead(nodes, body)) return undefined;
    if (!procedure.virtuals) return compact(nodes);
    const table = effectTable(context.compilation.instructions);
    return new Counts(procedure, nodes, table, body.flow.effects).withoutUnused(nodes);
  },
};
