import type { Procedure, ProgramPass, Slot } from "../../../core/index.js";
import type { Body, Reach, Summaries } from "../../../core/passes/index.js";
import { callGraph, keepsRulesOfC, ownsItsFrame, slotReach, summaries } from "../../../core/passes/index.js";
import { MOST_VARIABLES } from "./name-values.js";

/** Each round stops trusting the variables that the last one has found to be within reach. */
const MOST_ROUNDS = 3;

function roomOf({ size }: Slot, { bits }: Procedure): number {
  return Math.ceil((8 * size) / bits) * (bits / 8);
}

/** The variables that no address reaches, and how far each address does reach. */
function separate(whole: Summaries, body: Body, sources: readonly Slot[]): [Slot[], Map<Slot, Reach>] | undefined {
  let apart = [...body.slots.named];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const reaches = slotReach(whole, body, sources, new Set(apart));
    if (!reaches) return undefined;
    const isApart = (slot: Slot): boolean =>
      [...reaches].every(
        ([{ offset }, { least, most }]) =>
          offset + most < slot.offset || offset + least >= slot.offset + roomOf(slot, body.use.procedure),
      );
    if (apart.every(isApart)) return [apart, reaches];
    apart = apart.filter(isApart);
    if (apart.length === 0) return undefined;
  }
  return undefined;
}

/** Marks the slots, and says whether it has marked any. With `isPromised`, no address leads out of a local. */
function markSlots(whole: Summaries, body: Body, isPromised: boolean): boolean {
  const { slots, use } = body;
  const sources = [...slots.addressed].filter(({ offset }) => !isPromised || offset > 0);
  const [apart, reaches] = separate(whole, body, sources) ?? [];
  if (!apart || !reaches) return false;
  const staysInside = ([slot, { least, most }]: [Slot, Reach]): boolean =>
    least >= 0 && most < roomOf(slot, use.procedure);
  if ([...reaches].every(staysInside)) for (const slot of slots.addressed) slot.confined = true;
  else for (const slot of apart.slice(0, MOST_VARIABLES)) slot.temporary = true;
  return true;
}

export const separateSlots: ProgramPass = {
  name: "separate-slots",
  description: "find which locals and parameters a `#local` or an index can reach, so that the others are free",
  preserves: [callGraph, summaries],
  onProgram(_program, context) {
    const whole = context.get(summaries);
    let changed = false;
    // Callees go first, since an address is followed only through slots that are known to be plain.
    for (const { procedure } of whole.graph.bottomUp) {
      const body = whole.bodyOf(procedure);
      const { summary, slots } = body;
      const isPromised = keepsRulesOfC(procedure.symbol, context);
      if (!slots.escapes || !ownsItsFrame(summary) || !markSlots(whole, body, isPromised)) continue;
      procedure.nodes = procedure.nodes.slice();
      if (!whole.bodyOf(procedure).slots.escapes && summary.call.pops !== undefined)
        summary.call = { ...summary.call, reaches: summary.call.extent };
      changed = true;
    }
    return changed;
  },
};
