// Keeps the summaries true while the allocator changes which registers each procedure uses.
import { type Register, registerMask } from "../../../core/index.js";
import type { Body, Summary } from "../../../core/passes/index.js";
import { FRAME_POINTER, namesFramePointer, ownRegisters, UNKNOWN_USE } from "../../../core/passes/index.js";

/** Lets a procedure change whatever no caller needs it to keep, until its registers are known. */
export function expectChanges(summary: Summary): void {
  const { call, liveAtExit } = summary;
  summary.call = { ...call, mayWrite: call.mayWrite | (UNKNOWN_USE & ~(liveAtExit & call.keeps)) };
}

export function changeConvention(summary: Summary, parameters: readonly Register[], stackBytes: number): void {
  const { call, routine } = summary;
  const reads = parameters.reduce((mask, register) => mask | registerMask(register), call.reads);
  summary.call = { ...call, reads, pops: routine.procedure.frame.popBytes, reaches: stackBytes, extent: stackBytes };
}

/** Summarises a procedure again, now that it and its callees have their registers. */
export function noteRegisters({ summary, use }: Body): void {
  const { call, routine } = summary;
  const own = ownRegisters(routine.procedure);
  const start = routine.procedure.nodes.length;
  const changed = (use.changed() & UNKNOWN_USE) | (call.mayWrite & FRAME_POINTER);
  summary.call = {
    ...call,
    reads: (use.needed[start]! | (routine.opaque ? call.reads : 0)) & ~own,
    keeps: use.returned[start]! | own | (routine.opaque ? -1 : 0),
    mayWrite: call.pops === undefined ? call.mayWrite : changed,
  };
  if (use.flow.usesStack && (use.stack.looksAtStack || namesFramePointer(use))) summary.frameIsShared = true;
}
