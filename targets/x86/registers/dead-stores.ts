import { Access, type Instruction, type Memory, type ProcedurePass, type Slot } from "../../../core/index.js";
import { callGraph, type ControlFlow, Editor, liveness, ownsItsFrame, summaries } from "../../../core/passes/index.js";
import { layOutLocals } from "./frame-layout.js";
import { isSpillSlot } from "./spills.js";

/** As many as one number has bits for. */
const MOST_SLOTS = 31;
/** A chain of jumps back takes one sweep for each, so past this the stores are kept. */
const MOST_SWEEPS = 16;

/** The moves to slots that nothing reads afterwards. */
function deadStores({ nodes, effects, targets, entries, hasLoops }: ControlFlow, slots: readonly Slot[]): number[] {
  const reads = new Int32Array(nodes.length);
  const stores = new Int32Array(nodes.length);
  for (let at = 0; at < nodes.length; at++) {
    const { readsMemory, writesMemory, access } = effects[at]!;
    if (!readsMemory && !writesMemory) continue;
    const { op, operands, written } = nodes[at] as Instruction;
    const index = operands[0]?.kind === "memory" ? 0 : 1;
    const slot = (operands[index] as Memory | undefined)?.slot;
    const bit = slot ? slots.indexOf(slot) : -1;
    if (bit >= 0) (op === "mov" && !written && !(access[index]! & Access.read) ? stores : reads)[at] = 1 << bit;
  }
  const liveAt = new Int32Array(nodes.length);
  const dead: number[] = [];
  for (let changed = true, sweeps = 0; changed; sweeps++) {
    if (sweeps === MOST_SWEEPS) return [];
    changed = false;
    dead.length = 0;
    for (let at = nodes.length - 1, live = 0; at >= 0; at--) {
      const { flow } = effects[at]!;
      if (flow === "jump" || flow === "return") live = 0;
      if (targets[at]! >= 0) live |= liveAt[targets[at]!]!;
      if (stores[at]! & ~live) dead.push(at);
      live = (live & ~stores[at]!) | reads[at]!;
      if (entries[at] === 0 || liveAt[at] === live) continue;
      liveAt[at] = live;
      changed = hasLoops;
    }
  }
  return dead;
}

export const removeDeadStores: ProcedurePass = {
  name: "remove-dead-stores",
  description: "drop stores to the frame whose loads `reuse-registers` has made needless",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const slots = procedure.frame.locals.filter(isSpillSlot).slice(0, MOST_SLOTS);
    if (slots.length === 0 || procedure.virtuals) return undefined;
    const body = context.get(liveness, procedure);
    const dead = ownsItsFrame(body.summary) && body.flow.tableTargets.length === 0 ? deadStores(body.flow, slots) : [];
    if (dead.length === 0) return undefined;
    const editor = new Editor(procedure);
    for (const at of dead) editor.remove(at);
    const kept = editor.finish()!;
    layOutLocals(procedure, kept, [], body);
    return kept;
  },
};
