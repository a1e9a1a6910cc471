// What a procedure does, as its callers and the passes see it.
import { declaredBytes, hasFrame, poppedByReturn } from "../ir/frames.js";
import type { Instruction } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import { registerMask, type StateMask } from "../isa/effects.js";
import type { Body } from "./body.js";
import { isOpenToPasses, type Routine } from "./call-graph.js";
import { type CallEffects, eitherCall, FOREIGN_CALL, NO_CALL } from "./calls.js";
import { FRAME_POINTER, STACK_POINTER, UNKNOWN_USE } from "./masks.js";
import type { RegisterUse } from "./register-use.js";

/** What the program as a whole shows of one procedure. */
export interface Summary {
  readonly routine: Routine;
  call: CallEffects;
  /** What some caller may read after it returns. */
  liveAtExit: StateMask;
  /** It, or something that it calls, gives (E)BP or (E)SP a meaning: all of its stack must stay as it is. */
  frameIsShared: boolean;
  /** It leaves only by `return`, surely to its caller, and what lies on its stack is known at each node. */
  isRegular: boolean;
}

/** Whether the compiler may choose where the procedure keeps its values, and add to its frame. */
export function ownsItsFrame({ isRegular, frameIsShared, routine }: Summary): boolean {
  return isRegular && !frameIsShared && isOpenToPasses(routine);
}

export function emptySummary(routine: Routine): Summary {
  const { procedure, opaque } = routine;
  const bytes = declaredBytes(procedure);
  const call = { ...NO_CALL, pops: poppedByReturn(procedure), reaches: bytes, extent: bytes };
  return { routine, call, liveAtExit: 0, frameIsShared: opaque, isRegular: false };
}

/** The registers that a procedure has to itself, since its frame puts them back. */
export function ownRegisters(procedure: Procedure): StateMask {
  return STACK_POINTER | (hasFrame(procedure) ? FRAME_POINTER : 0);
}

/** The registers that its entry fills before the first node. */
export function filledAtEntry({ frame }: Procedure): StateMask {
  return frame.poppedInto?.reduce((mask, register) => mask | registerMask(register), 0) ?? 0;
}

/** Whether its own instructions use (E)BP, other than to save and restore it, or a callee changes it. */
export function namesFramePointer(use: RegisterUse): boolean {
  if (!((use.everRead | use.everWritten) & FRAME_POINTER)) return false;
  const touches = (reads: StateMask, at: number): number => {
    const { flow, reads: own, mayWrite, implicit } = use.flow.effects[at]!;
    return (flow === "next" ? reads | (mayWrite & ~implicit) : own | use.mayWrite[at]!) & FRAME_POINTER;
  };
  return (use.changed() & FRAME_POINTER) !== 0 || use.reads.some(touches);
}

function leavesByReturn({ flow, use }: Body): boolean {
  const { exit } = use.procedure.frame;
  const returns = (at: number): boolean => (flow.nodes[at] as Instruction).op === "return" && use.returnsAt(at);
  return (exit === "ret" || exit === "retf") && flow.tableTargets.length === 0 && flow.exits.every(returns);
}

function returnsFar({ use: { procedure }, flow }: Body): boolean {
  // A near return pops only the address.
  const isFar = ({ op, reach }: Instruction): boolean => flow.instructions.traits(op).stack > 1 || reach === "far";
  return procedure.frame.exit === "iret" || flow.exits.some((at) => isFar(flow.nodes[at] as Instruction));
}

/** Takes in what a body shows. A summary only grows, so that a cycle of calls comes to rest. */
export function summarise(body: Body, unknown: CallEffects): void {
  const { summary, use, slots, flow } = body;
  const { procedure } = use;
  const { opaque } = summary.routine;
  const reach = slots.strays ? use.walkStack() : use.reach;
  const exits = [...reach.exits.values()];
  const removals = new Set(exits.map((exit) => exit.pops));
  // Bytes that are no instructions, and an exit to who knows where, may run any code at all.
  const isOpen = opaque || exits.some((exit) => !exit.isBack);
  const calls = [...use.calls.values(), ...(isOpen ? [unknown] : [])];
  const seesCallers = reach.escapes || slots.reachesLinks || calls.some((call) => call.seesCallers);
  const pops = isOpen || seesCallers || removals.size > 1 ? undefined : (exits[0] ?? summary.call).pops;
  const start = flow.nodes.length;
  const own = ownRegisters(procedure);
  const filled = filledAtEntry(procedure);
  const changed = use.changed() | filled | (pops === undefined ? UNKNOWN_USE : 0);
  const jumpsOut = flow.exits.flatMap((at) => use.calls.get(at) ?? []);
  const isWalked = pops === undefined || slots.escapes || jumpsOut.some((call) => call.reaches === Infinity);
  const extent = Math.max(reach.extent, isOpen ? unknown.extent : 0);
  const found: CallEffects = {
    reads: (use.needed[start]! | (opaque ? FOREIGN_CALL.reads : 0)) & ~own & ~filled,
    keeps: (use.returned[start]! & ~filled) | own | (opaque ? -1 : 0),
    mayWrite: (changed & UNKNOWN_USE) | (reach.changesFramePointer && !hasFrame(procedure) ? FRAME_POINTER : 0),
    pops,
    reaches: isWalked ? Infinity : extent,
    extent,
    seesCallers,
    usesReturnAddress:
      reach.usesReturnAddress ||
      slots.reachesLinks ||
      [...jumpsOut, ...(isOpen ? [unknown] : [])].some(usesReturnAddress),
    mayBeHandler: isOpen || seesCallers || returnsFar(body) || jumpsOut.some((call) => call.mayBeHandler),
    isolated: calls.every((call) => call.isolated),
  };
  // What the header says about removing arguments serves only as the first guess of a cycle.
  const isFirst = !summary.routine.recursive;
  summary.call = eitherCall(isFirst ? { ...summary.call, pops } : summary.call, found);
  summary.isRegular = use.stack.known && leavesByReturn(body);
  summary.frameIsShared ||=
    seesCallers ||
    reach.touchesFrame ||
    use.stack.dependsOnLayout ||
    namesFramePointer(use) ||
    // With no locals a function leaves without `leave`, so what it calls may return anything in (E)BP.
    (use.lendsFrame && procedure.frame.locals.length === 0) ||
    [...summary.routine.callees].some((callee) => callee.opaque);
}

const usesReturnAddress = (call: CallEffects): boolean => call.usesReturnAddress;
