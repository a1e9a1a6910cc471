import { localBytes } from "../ir/frames.js";
import { type Memory, memory } from "../ir/operands.js";
import type { Procedure } from "../ir/program.js";
import { alignUp } from "../link/placing.js";
import type { PassContext } from "../passes/analyses.js";
import { liveness } from "./liveness.js";
import { STATUS_FLAGS } from "./masks.js";
import { ownsItsFrame } from "./summary.js";

/**
 * Gives a procedure a new local of `size` bytes, which holds anything at first, and an operand for it. It gives nothing
 * if the program may be counting on the frame as it is, or ESP has taken over from EBP.
 */
export function addSlot(procedure: Procedure, context: PassContext, size: number, name = "added"): Memory | undefined {
  const { frame, bits } = procedure;
  const { summary, liveAtStart } = context.get(liveness, procedure);
  if (!ownsItsFrame(summary) || frame.byStackPointer) return undefined;
  // Only an entry that makes room for locals changes the flags.
  if (frame.locals.length === 0 && liveAtStart & STATUS_FLAGS) frame.keepsFlags = true;
  const slot = { name, typeName: "", size, offset: -localBytes(procedure) - alignUp(size, bits / 8), temporary: true };
  frame.locals = [...frame.locals, slot];
  return memory(size, { slot });
}
