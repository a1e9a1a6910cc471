import type { Instruction, PassContext, Procedure, StateMask } from "../../../core/index.js";
import { type ControlFlow, NO_TARGET, TABLE_TARGET } from "./control-flow.js";
import { describeInterrupt } from "./interrupts.js";
import { ALWAYS_LIVE, FRAME_POINTER, STACK_POINTER, STATUS_FLAGS, UNKNOWN_USE } from "./masks.js";
import { Stack, type StackItem, type StackUse } from "./stack.js";

/** What a call does, as its caller sees it. */
export interface CallEffects extends StackUse {
  readonly reads: StateMask;
  /** What may come back with the value that it had. Nothing, if the call never returns. */
  readonly keeps: StateMask;
  readonly mayWrite: StateMask;
}

export const UNKNOWN_CALL: CallEffects = {
  reads: UNKNOWN_USE & ~STATUS_FLAGS,
  keeps: -1,
  mayWrite: UNKNOWN_USE,
  pops: undefined,
  reaches: Infinity,
};

/** The registers and flags that each node of one procedure reads and writes, with what its calls do. */
export class RegisterUse {
  readonly reads: Int32Array;
  /** What surely loses its value. */
  readonly writes: Int32Array;
  readonly mayWrite: Int32Array;
  /** All that any node reads, and all that any may write. */
  readonly everRead: StateMask;
  readonly everWritten: StateMask;
  /** For each call, interrupt and jump out of the procedure. */
  readonly calls = new Map<number, CallEffects>();
  /** What is read after each node before the procedure returns. The last entry is for the start of the procedure. */
  readonly needed: Int32Array;
  /** What may reach the caller unchanged from after each node, and likewise from the start. */
  readonly returned: Int32Array;
  /** For a push that only saves registers for its pops to restore, what it keeps. */
  readonly saved = new Map<number, { readonly mask: StateMask; readonly item: StackItem }>();
  private foundStack: Stack | undefined;

  constructor(
    readonly procedure: Procedure,
    readonly flow: ControlFlow,
    context: PassContext,
    callees: { effectsOfCall(node: Instruction): CallEffects },
  ) {
    const { nodes, effects, targets } = flow;
    const count = nodes.length;
    const reads = (this.reads = new Int32Array(count));
    const writes = (this.writes = new Int32Array(count));
    const mayWrite = (this.mayWrite = new Int32Array(count));
    let everRead = 0;
    let everWritten = 0;
    for (let at = 0; at < count; at++) {
      const own = effects[at]!;
      everRead |= reads[at] = own.reads;
      writes[at] = own.writes;
      everWritten |= mayWrite[at] = own.mayWrite;
      if (own.flow === "next" || own.flow === "return" || targets[at] !== NO_TARGET) continue;
      const call =
        own.flow === "interrupt" ? this.interruptAt(at, context) : callees.effectsOfCall(nodes[at] as Instruction);
      this.calls.set(at, call);
      everRead |= reads[at]! |= call.reads;
      everWritten |= mayWrite[at]! |= call.mayWrite;
      if (own.flow !== "branch") writes[at]! |= ~call.keeps;
    }
    this.everRead = everRead;
    this.everWritten = everWritten;
    if (flow.usesStack) this.findSaves();
    this.needed = new Int32Array(count + 1);
    this.returned = new Int32Array(count + 1);
    while (this.sweep() && flow.hasLoops);
  }

  get stack(): Stack {
    return (this.foundStack ??= new Stack(this.procedure, this.flow, this.calls));
  }

  /** What is live after each node, given what the callers read. The last entry is for the start of the procedure. */
  liveGiven(liveAtExit: StateMask): Int32Array {
    const { needed, returned } = this;
    const live = new Int32Array(needed.length);
    for (let at = 0; at < live.length; at++) live[at] = needed[at]! | (returned[at]! & liveAtExit) | ALWAYS_LIVE;
    return live;
  }

  /** What the procedure may change and not put back. */
  changed(): StateMask {
    if (this.saved.size === 0) return this.everWritten & ~STACK_POINTER;
    let changed = 0;
    for (let at = 0; at < this.mayWrite.length; at++) {
      let mask = this.mayWrite[at]! & ~changed & ~STACK_POINTER;
      if (mask === 0 || (this.stack.known && !this.stack.isReached(at))) continue;
      for (let item = this.stack.tops[at]; item; item = item.below) mask &= ~(this.saved.get(item.at)?.mask ?? 0);
      changed |= mask;
    }
    return changed;
  }

  /** Whether the exit at this node surely goes back to the caller. */
  returnsAt(at: number): boolean {
    const { op } = this.flow.nodes[at] as Instruction;
    const { parameters, locals } = this.procedure.frame;
    if (op === "return" && !this.flow.usesStack) return true;
    const isEmpty = this.stack.known && this.stack.depthAt(at) === 0;
    if (op === "return") return isEmpty || locals.length > 0 || !this.stack.looksAtStack;
    return isEmpty && parameters.length + locals.length === 0;
  }

  private findSaves(): void {
    const { stack } = this;
    for (let index = 0; index < stack.items.length; index++) {
      const item = stack.items[index]!;
      const mask = item.exposed ? 0 : stack.savedBy(item);
      if (!mask) continue;
      this.saved.set(item.at, { mask, item });
      this.reads[item.at]! &= ~mask;
    }
  }

  private interruptAt(at: number, context: PassContext): CallEffects {
    const told = describeInterrupt(context, this.flow, at, this.procedure.bits, this.mayWrite);
    if (!told) return UNKNOWN_CALL;
    return { reads: told.reads, keeps: told.stops ? 0 : -1, mayWrite: told.mayWrite, pops: 0, reaches: 0 };
  }

  /** One pass from the end to the start. Says whether a jump back has yet to see its result. */
  private sweep(): boolean {
    const { reads, writes, needed, returned, saved } = this;
    const { effects, targets, tableTargets, entries } = this.flow;
    const hasSaves = saved.size > 0;
    let changed = false;
    let need = UNKNOWN_USE;
    let back = 0;
    for (let at = reads.length - 1; at >= 0; at--) {
      const { flow } = effects[at]!;
      if (flow !== "next" && flow !== "call" && flow !== "interrupt") {
        if (flow !== "branch") need = back = 0;
        const target = targets[at]!;
        if (target >= 0) {
          need |= needed[target]!;
          back |= returned[target]!;
        } else if (target === TABLE_TARGET) {
          for (const each of tableTargets) {
            need |= needed[each]!;
            back |= returned[each]!;
          }
        } else if (this.returnsAt(at)) back = -1;
        else need |= UNKNOWN_USE | (effects[at]!.flow === "return" ? 0 : FRAME_POINTER);
      }
      if (need !== needed[at] || back !== returned[at]) {
        needed[at] = need;
        returned[at] = back;
        if (entries[at]! > 0 || (hasSaves && effects[at]!.stackDelta! > 0)) changed = true;
      }
      const kept = ~writes[at]!;
      need = (need & kept) | reads[at]!;
      back &= kept;
      const save = hasSaves && effects[at]!.stackDelta! < 0 ? saved.get(at) : undefined;
      if (!save) continue;
      for (const pop of save.item.pops) {
        need |= needed[pop]! & save.mask;
        back |= returned[pop]! & save.mask;
      }
    }
    needed[reads.length] = need;
    returned[reads.length] = back;
    return changed;
  }
}
