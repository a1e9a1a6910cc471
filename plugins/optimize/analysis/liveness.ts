import type { Instruction, PassContext, Procedure, ProgramAnalysis, Register, StateMask } from "../../../core/index.js";
import { registerMask } from "../../../core/index.js";
import { type CallGraph, callGraph, type Routine } from "./call-graph.js";
import { type ControlFlow, flowOf } from "./control-flow.js";
import { FRAME_POINTER, STACK_POINTER, UNKNOWN_USE } from "./masks.js";
import { type CallEffects, RegisterUse, UNKNOWN_CALL } from "./register-use.js";
import { type SlotUse, slotUse } from "./slots.js";

/** What the program as a whole shows of one procedure. */
export interface Summary {
  readonly routine: Routine;
  call: CallEffects;
  /** What some caller may read after it returns. */
  liveAtExit: StateMask;
  /** It, or something that it calls or is called by, gives (E)BP or (E)SP a meaning: its frame must stay as it is. */
  frameIsShared: boolean;
  /** It leaves only by `return`, and what lies on its stack is known at each node. */
  isRegular: boolean;
}

/** One procedure as it stands. */
export class Body {
  private liveAfter: Int32Array | undefined;
  private liveFor = 0;
  private foundSlots: SlotUse | undefined;

  constructor(
    readonly summary: Summary,
    readonly flow: ControlFlow,
    readonly use: RegisterUse,
  ) {}

  /** What may be read after each node, here, in a callee or in a caller. (E)SP, (E)BP and DF always count. */
  get live(): Int32Array {
    const { liveAtExit } = this.summary;
    if (!this.liveAfter || this.liveFor !== liveAtExit) this.liveAfter = this.use.liveGiven(liveAtExit);
    this.liveFor = liveAtExit;
    return this.liveAfter;
  }

  /** Not for a node that follows a jump or a branch, unless it is a label. */
  liveBefore(at: number): StateMask {
    const { live, use, flow } = this;
    if (at === 0) return live[flow.nodes.length]!;
    return (live[at]! & ~use.writes[at]!) | use.reads[at]! | this.savedAndLive(at);
  }

  /** What a push saves that is read after its pops have put it back. */
  savedAndLive(at: number): StateMask {
    const save = this.flow.effects[at]!.stackDelta! < 0 ? this.use.saved.get(at) : undefined;
    return save ? save.item.pops.reduce((mask, pop) => mask | this.live[pop]!, 0) & save.mask : 0;
  }

  get slots(): SlotUse {
    return (this.foundSlots ??= slotUse(this.use.procedure, this.flow));
  }
}

function parameterBytes({ frame, bits }: Procedure): number {
  const word = bits / 8;
  return frame.parameters.reduce((bytes, { size }) => bytes + Math.ceil(size / word) * word, 0);
}

/** Other than by saving and restoring all registers. */
function namesFramePointer(use: RegisterUse): boolean {
  const { effects } = use.flow;
  const touches = (reads: StateMask, at: number): number => {
    const { flow, mayWrite, implicit } = effects[at]!;
    return (reads | (flow === "next" ? mayWrite & ~implicit : use.mayWrite[at]!)) & FRAME_POINTER;
  };
  return (use.changed() & FRAME_POINTER) !== 0 || use.reads.some(touches);
}

function leavesByReturn({ flow, use }: Body): boolean {
  const { exit } = use.procedure.frame;
  return (
    (exit === "ret" || exit === "retf") &&
    flow.tableTargets.length === 0 &&
    flow.exits.every((at) => (flow.nodes[at] as Instruction).op === "return")
  );
}

/** Whether the compiler may choose where the procedure keeps its values, and what frame it has. */
export function ownsItsFrame({ isRegular, frameIsShared }: Summary): boolean {
  return isRegular && !frameIsShared;
}

export function hasFrame({ frame }: Procedure): boolean {
  return frame.parameters.length + frame.locals.length > 0 && frame.exit !== "none";
}

/**
 * Register and flag liveness across the whole program, with the parts of a register counted separately.
 * A pass preserves it if it makes no procedure read more, and changes only what is dead.
 */
export class Liveness {
  readonly graph: CallGraph;
  private readonly summaries = new Map<Procedure, Summary>();
  private readonly bodies = new Map<Procedure, Body>();

  constructor(private readonly context: PassContext) {
    this.graph = context.get(callGraph);
    const { bottomUp } = this.graph;
    for (const routine of bottomUp) {
      const { procedure } = routine;
      const call = {
        reads: 0,
        keeps: 0,
        mayWrite: 0,
        pops: procedure.frame.popBytes,
        reaches: parameterBytes(procedure),
      };
      this.summaries.set(procedure, { routine, call, liveAtExit: 0, frameIsShared: routine.opaque, isRegular: false });
    }
    for (let start = 0, end = 1; start < bottomUp.length; start = end++) {
      if (bottomUp[start]!.recursive) while (bottomUp[end]?.recursive) end++;
      this.settle(bottomUp.slice(start, end));
    }
    this.findExits();
  }

  /** Works out what is live at each exit, as is needed after a pass has kept more across calls. */
  findExits(): void {
    const topDown = this.graph.bottomUp.toReversed();
    for (const { procedure, escapes } of topDown) this.summaryOf(procedure).liveAtExit = escapes ? UNKNOWN_USE : 0;
    while (topDown.filter((routine) => this.tellCallees(routine)).length > 0);
  }

  summaryOf(procedure: Procedure): Summary {
    return this.summaries.get(procedure)!;
  }

  /** Up to date with the procedure's nodes. */
  of(procedure: Procedure): Body {
    const body = this.bodies.get(procedure);
    return body?.flow.nodes === procedure.nodes ? body : this.refresh(procedure);
  }

  /** Looks at a procedure anew, as is needed when one that it calls has been summarised again. */
  refresh(procedure: Procedure): Body {
    const flow = flowOf(procedure, this.context.compilation.instructions);
    const use = new RegisterUse(procedure, flow, this.context, this);
    const body = new Body(this.summaryOf(procedure), flow, use);
    this.bodies.set(procedure, body);
    return body;
  }

  effectsOfCall(node: Instruction): CallEffects {
    const callee = this.graph.targetOf(node);
    return callee ? this.summaryOf(callee.procedure).call : UNKNOWN_CALL;
  }

  /** Lets a procedure change whatever no caller needs it to keep, until `update` is called. */
  expectChanges(procedure: Procedure): void {
    const summary = this.summaryOf(procedure);
    const { reads, keeps, mayWrite, pops, reaches } = summary.call;
    const { liveAtExit } = summary;
    const free = UNKNOWN_USE & ~(liveAtExit & keeps);
    summary.call = { reads, keeps, mayWrite: mayWrite | free, pops, reaches };
  }

  changeConvention(procedure: Procedure, parameters: readonly Register[], stackBytes: number): void {
    const summary = this.summaryOf(procedure);
    const { keeps, mayWrite } = summary.call;
    const reads = parameters.reduce((mask, register) => mask | registerMask(register), summary.call.reads);
    summary.call = { reads, keeps, mayWrite, pops: procedure.frame.popBytes, reaches: stackBytes };
  }

  /** Summarises a procedure again, now that it and its callees have their registers. */
  update(procedure: Procedure): void {
    const { summary, use } = this.refresh(procedure);
    const { pops, reaches } = summary.call;
    const own = STACK_POINTER | (hasFrame(procedure) ? FRAME_POINTER : 0);
    const start = procedure.nodes.length;
    const unknown = summary.routine.opaque ? summary.call.reads : 0;
    summary.call = {
      reads: (use.needed[start]! | unknown) & ~own,
      keeps: use.returned[start]! | own | (summary.routine.opaque ? -1 : 0),
      mayWrite: pops === undefined ? summary.call.mayWrite : use.changed() & ~own,
      pops,
      reaches,
    };
    if (use.flow.usesStack && (use.stack.looksAtStack || namesFramePointer(use))) summary.frameIsShared = true;
  }

  /** Summarises procedures again and again until none of their callees changes. */
  private settle(routines: readonly Routine[]): void {
    if (!routines[0]!.recursive) return void this.summarise(routines[0]!);
    const callers = new Map(routines.map((routine) => [routine, [] as Routine[]]));
    for (const caller of routines) for (const callee of caller.callees) callers.get(callee)?.push(caller);
    const stale = new Set(routines);
    for (const routine of stale) {
      stale.delete(routine);
      if (this.summarise(routine)) for (const caller of callers.get(routine)!) stale.add(caller);
    }
  }

  private summarise({ procedure, opaque }: Routine): boolean {
    const body = this.refresh(procedure);
    const { summary, use } = body;
    const old = summary.call;
    const start = procedure.nodes.length;
    const changed = use.changed();
    const sharesFrame = (use.everRead | use.everWritten) & FRAME_POINTER ? namesFramePointer(use) : false;
    const own = STACK_POINTER | (hasFrame(procedure) ? FRAME_POINTER : 0);
    const unknown = opaque ? UNKNOWN_USE | (sharesFrame ? FRAME_POINTER : 0) : 0;
    const peeks = opaque || (sharesFrame && hasFrame(procedure)) || body.slots.walksParameters;
    if (sharesFrame || use.stack.dependsOnLayout) summary.frameIsShared = true;
    const pops = old.pops === undefined || opaque ? undefined : this.poppedBy(body);
    summary.isRegular = use.stack.known && leavesByReturn(body);
    const call = (summary.call = {
      reads: old.reads | ((use.needed[start]! | unknown) & ~own),
      keeps: old.keeps | use.returned[start]! | own | (opaque ? -1 : 0),
      mayWrite: old.mayWrite | ((changed | unknown | (pops === undefined ? UNKNOWN_USE : 0)) & ~own),
      pops,
      reaches: peeks ? Infinity : Math.max(old.reaches, use.stack.reaches),
    });
    const masksDiffer = call.reads !== old.reads || call.keeps !== old.keeps || call.mayWrite !== old.mayWrite;
    return masksDiffer || pops !== old.pops || call.reaches !== old.reaches;
  }

  /** What every exit removes from the caller's stack, if they agree. */
  private poppedBy({ flow, use }: Body): number | undefined {
    const { frame } = use.procedure;
    if (frame.exit === "none") return undefined;
    let pops: number | undefined;
    for (const at of flow.exits) {
      if (use.stack.known && !use.stack.isReached(at)) continue;
      const { op, operands } = flow.nodes[at] as Instruction;
      const stated = operands[0]?.kind === "immediate" ? operands[0].value : 0;
      const here = op === "return" ? frame.popBytes : op === "ret" ? stated : use.calls.get(at)?.pops;
      if (here === undefined || !use.returnsAt(at) || (pops ?? here) !== here) return undefined;
      pops = here;
    }
    return frame.exit === "ret" ? (pops ?? frame.popBytes) : undefined;
  }

  /** Says whether a callee in a cycle has learnt something. */
  private tellCallees({ procedure, opaque, callees }: Routine): boolean {
    if (callees.size === 0) return false;
    const { summary, flow, use } = this.of(procedure);
    let again = false;
    for (const at of use.calls.keys()) {
      const routine = this.graph.targetOf(flow.nodes[at] as Instruction);
      if (!routine) continue;
      const callee = this.summaryOf(routine.procedure);
      if (procedure.symbol.final && flow.effects[at]!.flow === "jump") continue;
      const live = opaque ? UNKNOWN_USE : use.needed[at]! | (use.returned[at]! & summary.liveAtExit);
      const inheritsFrame = summary.frameIsShared && !callee.frameIsShared && this.passesFrameOn(procedure, routine);
      if (routine.recursive && (live & ~callee.liveAtExit || inheritsFrame)) again = true;
      callee.liveAtExit |= live;
      callee.frameIsShared ||= inheritsFrame;
    }
    return again;
  }

  /** Whether what the caller has put in (E)BP could reach unknown code through a callee that has no frame. */
  private passesFrameOn(caller: Procedure, { procedure }: Routine): boolean {
    const { call } = this.summaryOf(procedure);
    return caller !== procedure && !hasFrame(procedure) && (call.mayWrite & UNKNOWN_USE) === UNKNOWN_USE;
  }
}

export const liveness: ProgramAnalysis<Liveness> = {
  name: "liveness",
  ofProgram: (context) => new Liveness(context),
};
