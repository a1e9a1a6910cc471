import type { Instruction } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import type { StateMask } from "../isa/effects.js";
import type { PassContext } from "../passes/analyses.js";
import type { Routine } from "./call-graph.js";
import { type CallEffects, describedCall, removedBy } from "./calls.js";
import { type ControlFlow, NO_TARGET, TABLE_TARGET } from "./control-flow.js";
import { countedPushes } from "./counted-pushes.js";
import { type EffectTable, effectTable } from "./effects.js";
import { describeInterrupt } from "./interrupts.js";
import { markedPushes } from "./marked-pushes.js";
import { ALWAYS_LIVE, FRAME_POINTER, STACK_POINTER, UNKNOWN_USE } from "./masks.js";
import { ordinaryReach, type StackReach, StackWalk } from "./stack-reach.js";
import { Stack, type StackItem } from "./stack.js";
import type { Summaries } from "./summaries.js";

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
  readonly procedure: Procedure;
  readonly table: EffectTable;
  /** Something that it calls reads (E)BP, and so may reach its frame. */
  readonly lendsFrame: boolean = false;
  readonly reach: StackReach;
  /** Something that it calls may change its stack. */
  private readonly isSeenInto: boolean = false;
  private foundStack: Stack | undefined;

  constructor(
    private readonly routine: Routine,
    readonly flow: ControlFlow,
    private readonly whole: Pick<Summaries, "context" | "effectsOfCall" | "unseen">,
  ) {
    this.procedure = routine.procedure;
    this.table = effectTable(whole.context.compilation.instructions);
    const { nodes, effects, targets } = flow;
    const count = nodes.length;
    const reads = (this.reads = new Int32Array(count));
    const writes = (this.writes = new Int32Array(count));
    const mayWrite = (this.mayWrite = new Int32Array(count));
    let everRead = 0;
    let everWritten = 0;
    let isOrdinary = !flow.usesStack && !routine.opaque && this.procedure.frame.exit !== "none";
    for (let at = 0; at < count; at++) {
      const own = effects[at]!;
      everRead |= reads[at] = own.reads;
      writes[at] = own.writes;
      everWritten |= mayWrite[at] = own.mayWrite;
      if (own.reads & FRAME_POINTER) isOrdinary = false;
      if (own.flow === "next" || own.flow === "return" || targets[at] !== NO_TARGET) continue;
      const call = own.flow === "interrupt" ? this.interruptAt(at) : whole.effectsOfCall(nodes[at] as Instruction);
      this.calls.set(at, call);
      isOrdinary &&= this.leavesStackAsItWas(at, call);
      if (call.reads & FRAME_POINTER) this.lendsFrame = true;
      if (call.seesCallers) this.isSeenInto = true;
      everRead |= reads[at]! |= call.reads;
      everWritten |= mayWrite[at]! |= call.mayWrite;
      if (own.flow !== "branch") writes[at]! |= ~call.keeps;
    }
    this.everRead = everRead;
    this.everWritten = everWritten;
    isOrdinary &&=
      !(everWritten & FRAME_POINTER) && flow.exits.every((at) => (nodes[at] as Instruction).op === "return");
    this.reach = isOrdinary ? ordinaryReach(this.procedure, flow) : this.walkStack();
    if (flow.usesStack) this.findSaves();
    this.needed = new Int32Array(count + 1);
    this.returned = new Int32Array(count + 1);
    const stale: number[] = [];
    this.sweep(count - 1, stale, true);
    while (stale.length > 0) this.sweep(stale.pop()!, stale, false);
  }

  get context(): PassContext {
    return this.whole.context;
  }

  get stack(): Stack {
    return (this.foundStack ??= new Stack(this.flow, this.calls, this.reach));
  }

  walkStack(): StackReach {
    const { procedure, flow, calls, table } = this;
    const subject = { procedure, flow, calls, table, isOpaque: this.routine.opaque };
    const reach = new StackWalk(subject);
    if (!reach.escapes || !flow.hasLoops) return reach;
    const counted = countedPushes(flow, calls, procedure.bits / 8);
    if (!this.routine.opaque) for (const at of markedPushes(this)) counted.add(at);
    return counted.size > 0 ? new StackWalk(subject, counted) : reach;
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
    const { exits, escapes } = this.reach;
    return !escapes && !this.isSeenInto && (!exits.has(at) || exits.get(at)!.isBack);
  }

  private leavesStackAsItWas(at: number, call: CallEffects): boolean {
    const { site } = this.flow.nodes[at] as Instruction;
    const pushed = site?.stackBytes ?? 0;
    return call.extent <= pushed && removedBy(this.flow, at, call).bytes === (site?.callerPops ? 0 : pushed);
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

  private interruptAt(at: number): CallEffects {
    const { context, unseen } = this.whole;
    // Where code may be patched or entered anywhere, the number of the service is not known.
    const told = !this.routine.opaque && describeInterrupt(context, this.flow, at, this.procedure.bits, this.mayWrite);
    return told ? unseen.service(describedCall(told)) : unseen.call;
  }

  /** What a push saves for its pops, of what `after` gives for those. */
  savedFor(at: number, after: Int32Array): StateMask {
    const save = this.flow.effects[at]!.stackDelta! < 0 ? this.saved.get(at) : undefined;
    return save ? save.item.pops.reduce((mask, pop) => mask | after[pop]!, 0) & save.mask : 0;
  }

  /**
   * Goes back from a node: the first time to the start, and later only while something changes.
   * Adds to `stale` the jumps and pushes that have yet to see a change.
   */
  private sweep(from: number, stale: number[], isFirst: boolean): void {
    const { reads, writes, needed, returned } = this;
    const { effects, targets, tableTargets, entries } = this.flow;
    const hasSaves = this.saved.size > 0;
    let need = UNKNOWN_USE;
    let back = 0;
    for (let at = from, next = from + 1; ; next = at--) {
      if (next < reads.length) {
        need = (needed[next]! & ~writes[next]!) | reads[next]! | (hasSaves ? this.savedFor(next, needed) : 0);
        back = (returned[next]! & ~writes[next]!) | (hasSaves ? this.savedFor(next, returned) : 0);
      }
      if (at < 0) break;
      const { flow, stackDelta } = effects[at]!;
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
        else need |= UNKNOWN_USE | FRAME_POINTER;
      }
      if (need === needed[at] && back === returned[at]) {
        if (isFirst) continue;
        return;
      }
      needed[at] = need;
      returned[at] = back;
      if (entries[at]! > 0 && this.flow.hasLoops)
        for (const jump of this.flow.jumpsTo(at)) if (!isFirst || jump > at) stale.push(jump);
      const push = hasSaves && stackDelta! > 0 ? this.stack.tops[at]?.at : undefined;
      if (push !== undefined && (!isFirst || push > at)) stale.push(push - 1);
    }
    needed[reads.length] = need;
    returned[reads.length] = back;
  }
}
