// What is live when each procedure returns: all that any of its callers goes on to read.
import type { Instruction } from "../ir/nodes.js";
import type { Routine } from "./call-graph.js";
import { UNKNOWN_USE } from "./masks.js";
import type { Summaries } from "./summaries.js";

/** Gives the callees that have learnt something. */
function tellCallees(whole: Summaries, { procedure, frozen, callees }: Routine): Routine[] {
  if (callees.size === 0) return [];
  const { summary, flow, use } = whole.bodyOf(procedure);
  const told: Routine[] = [];
  for (const at of use.calls.keys()) {
    const routine = whole.graph.targetOf(flow.nodes[at] as Instruction);
    if (!routine || (procedure.symbol.final && flow.effects[at]!.flow === "jump")) continue;
    const callee = whole.of(routine.procedure);
    const live = frozen ? UNKNOWN_USE : use.needed[at]! | (use.returned[at]! & summary.liveAtExit);
    if (live & ~callee.liveAtExit) told.push(routine);
    callee.liveAtExit |= live;
  }
  return told;
}

/** Passes on what these callers now read after their calls. */
export function widenExits(whole: Summaries, callers: readonly Routine[]): void {
  const waiting = new Set(callers);
  for (const routine of waiting) {
    waiting.delete(routine);
    for (const callee of tellCallees(whole, routine)) waiting.add(callee);
  }
}

/** Works it all out anew, as a pass must that has kept more across calls and yet preserves the summaries. */
export function findExits(whole: Summaries): void {
  const topDown = whole.graph.bottomUp.toReversed();
  for (const { procedure, escapes } of topDown) whole.of(procedure).liveAtExit = escapes ? UNKNOWN_USE : 0;
  widenExits(whole, topDown);
}
