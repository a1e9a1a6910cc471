// Under /OC, whether EBP does more good as a register for values than as the frame pointer.
import { BP, type Procedure } from "../../../core/index.js";
import type { Colouring } from "./colouring.js";
import { slotMentions } from "./frame-layout.js";
import { COSTS } from "./lives.js";

/** `enter` and `leave`; `push`, `mov` and `pop` for parameters alone; and `sub` and `add` on ESP. */
const BYTES = { enter: 5, plainFrame: 4, byStackPointer: 6 };

/** Roughly the bytes that a choice of registers spends on memory, saves and the frame. */
export function bytesSpent(procedure: Procedure, colouring: Colouring, parameterLoads: number): number {
  const { spilled, saved } = colouring;
  const named = slotMentions(procedure.nodes);
  const sum = (numbers: Iterable<number>): number => [...numbers].reduce((a, b) => a + b, 0);
  const inMemory = sum(named.values()) - parameterLoads + sum(spilled.map(({ mentions }) => mentions.length));
  const hasLocals = spilled.some(({ parameter }) => !parameter) || [...named.keys()].some(({ offset }) => offset < 0);
  const saves =
    sum(colouring.savingGroups().map(({ saves }) => saves.length)) + saved.toString(2).replaceAll("0", "").length;
  // An address from ESP takes one byte more.
  const byStackPointer = inMemory + (hasLocals ? BYTES.byStackPointer : 0);
  const byFramePointer = hasLocals ? BYTES.enter : Math.min(inMemory, BYTES.plainFrame);
  const frame = saved & (1 << BP) ? byStackPointer : byFramePointer;
  return sum(spilled.map(({ weight }) => weight)) + COSTS.size.save * saves + frame;
}
