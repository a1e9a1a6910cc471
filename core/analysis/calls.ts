// What a call, an interrupt or a jump to another function does, as its caller sees it.
import type { InterruptEffects } from "../ir/interrupts.js";
import type { Instruction } from "../ir/nodes.js";
import type { StateMask } from "../isa/effects.js";
import type { ControlFlow } from "./control-flow.js";
import { FRAME_POINTER, STACK_POINTER, UNKNOWN_USE } from "./masks.js";

export interface CallEffects {
  readonly reads: StateMask;
  /** What may come back with the value that it had. Nothing, if the call never returns. */
  readonly keeps: StateMask;
  readonly mayWrite: StateMask;
  /** The bytes that it removes from the caller's stack, if that is certain. */
  readonly pops: number | undefined;
  /** How many of the bytes that the caller has pushed it may look at. Infinity is all of them, but not the frame. */
  readonly reaches: number;
  /** How many of the topmost bytes it names outright, even if the caller has pushed fewer. */
  readonly extent: number;
  /** It may look at, or return through, the stack of any function that it was called from. */
  readonly seesCallers: boolean;
  /** It may read or change its return address, and so treat the code after the call as data. */
  readonly usesReturnAddress: boolean;
  /** It may leave as the handler of an interrupt does. */
  readonly mayBeHandler: boolean;
  /** Nothing that it does lets a handler, a thread or a device reach the program's memory later. */
  readonly isolated: boolean;
  readonly buffer?: InterruptEffects["buffer"];
}

/** The start from which a procedure's summary grows. */
export const NO_CALL: CallEffects = {
  reads: 0,
  keeps: 0,
  mayWrite: 0,
  pops: 0,
  reaches: 0,
  extent: 0,
  seesCallers: false,
  usesReturnAddress: false,
  mayBeHandler: false,
  isolated: true,
};

/** Code that the compiler cannot see. Through (E)BP it has the frame of the function that calls it. */
export const FOREIGN_CALL: CallEffects = {
  ...NO_CALL,
  reads: UNKNOWN_USE | FRAME_POINTER,
  keeps: -1,
  mayWrite: UNKNOWN_USE,
  pops: undefined,
  reaches: Infinity,
  mayBeHandler: true,
  isolated: false,
};

/** A function of a DLL follows the system's conventions, which give it no way to its caller's frame. */
export const LIBRARY_CALL: CallEffects = { ...FOREIGN_CALL, reads: UNKNOWN_USE };

export function describedCall({ reads, mayWrite, stops, buffer, isolated = false }: InterruptEffects): CallEffects {
  return { ...NO_CALL, reads, keeps: stops ? 0 : -1, mayWrite, buffer, isolated };
}

/** What a call does that may go to either. */
export function eitherCall(a: CallEffects, b: CallEffects): CallEffects {
  return {
    reads: a.reads | b.reads,
    keeps: a.keeps | b.keeps,
    mayWrite: a.mayWrite | b.mayWrite,
    pops: a.pops === b.pops ? a.pops : undefined,
    reaches: Math.max(a.reaches, b.reaches),
    extent: Math.max(a.extent, b.extent),
    seesCallers: a.seesCallers || b.seesCallers,
    usesReturnAddress: a.usesReturnAddress || b.usesReturnAddress,
    mayBeHandler: a.mayBeHandler || b.mayBeHandler,
    isolated: a.isolated && b.isolated,
  };
}

export function isSameCall(a: CallEffects, b: CallEffects): boolean {
  return (Object.keys(NO_CALL) as (keyof CallEffects)[]).every((key) => a[key] === b[key]);
}

/** What a call takes off its caller's stack. */
export interface Removal {
  readonly bytes: number;
  /** False if it may take less. */
  readonly isSure: boolean;
}

/**
 * Where the callee does not say, a call written in C-- removes what its convention says. Words that were pushed by
 * hand and are never popped can only be further arguments, but the callee may yet leave them.
 */
export function removedBy(flow: ControlFlow, at: number, { pops }: CallEffects): Removal {
  if (pops !== undefined) return { bytes: pops, isSure: true };
  const { site } = flow.nodes[at] as Instruction;
  const own = (site && !site.callerPops ? site.stackBytes : 0) + farCallBytes(flow, at);
  const byHand = site?.callerPops || isCleanedUp(flow, at) ? 0 : bytesPushedByHand(flow, at);
  return { bytes: own + byHand, isSure: byHand === 0 };
}

/** Lowering calls a far function by `push cs; call`, with `pushf` first for a handler. */
function farCallBytes({ nodes, effects }: ControlFlow, at: number): number {
  let bytes = 0;
  for (let before = at - 1; before >= at - 2; before--) {
    const node = nodes[before];
    if (node?.kind !== "instruction" || node.written || node.site) break;
    const [pushed] = node.operands;
    const isPart = before === at - 1 ? pushed?.kind === "register" && pushed.name === "cs" : !pushed;
    if (!isPart || !(effects[before]!.stackDelta! < 0)) break;
    bytes -= effects[before]!.stackDelta!;
  }
  return bytes;
}

/** Whether the next thing that happens to the stack is an `add esp, n`. */
function isCleanedUp({ nodes, effects }: ControlFlow, at: number): boolean {
  do at++;
  while (effects[at]?.flow === "next" && !(effects[at]!.mayWrite & STACK_POINTER));
  const next = nodes[at] as Instruction | undefined;
  return next?.op === "add" && !next.site;
}

function bytesPushedByHand(flow: ControlFlow, at: number): number {
  const { nodes, effects, entries } = flow;
  let bytes = 0;
  for (let before = at - 1; before >= 0 && entries[before] === 0; before--) {
    const { flow: kind, mayWrite, stackDelta } = effects[before]!;
    if (kind !== "next") break;
    const node = nodes[before] as Instruction;
    if (!(mayWrite & STACK_POINTER) || (!node.written && stackDelta! < 0)) continue;
    const [pushed] = node.operands;
    if (!(stackDelta! < 0) || !pushed || flow.poppedOperands.has(pushed)) break;
    bytes -= stackDelta!;
  }
  return bytes;
}
