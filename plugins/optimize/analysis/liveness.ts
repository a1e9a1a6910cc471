import type { Instruction, PassContext, Procedure, ProgramAnalysis, Register } from "../../../core/index.js";
import { registerMask } from "../../../core/index.js";
import { systemOf } from "../system-calls.js";
import { Body } from "./body.js";
import { type CallGraph, callGraph, type Routine } from "./call-graph.js";
import { type CallEffects, isSameCall } from "./calls.js";
import { flowOf } from "./control-flow.js";
import { FRAME_POINTER, UNKNOWN_USE } from "./masks.js";
import { RegisterUse } from "./register-use.js";
import { emptySummary, namesFramePointer, ownRegisters, summarise, type Summary } from "./summary.js";
import { UnseenTargets } from "./unseen-targets.js";

/**
 * Register and flag liveness across the whole program, with the parts of a register counted separately.
 * A pass preserves it if it makes no procedure read more, and changes only what is dead.
 */
export class Liveness {
  readonly graph: CallGraph;
  readonly unseen: UnseenTargets;
  /** Whether it is proved that no handler, thread or device can change the program's memory. */
  readonly isAlone: boolean;
  private readonly summaries = new Map<Procedure, Summary>();
  /** By a procedure's list of nodes, so that what is known of an old list goes with it. */
  private readonly bodies = new WeakMap<Procedure["nodes"], Body>();

  constructor(readonly context: PassContext) {
    this.graph = context.get(callGraph);
    const { program, compilation } = context;
    const { bottomUp, looseCode } = this.graph;
    const system = systemOf(compilation.settings, program);
    this.unseen = new UnseenTargets(system !== "linux" && system !== "kolibri");
    do this.summariseAll();
    while (this.unseen.include([...bottomUp, ...looseCode].map(({ procedure }) => this.of(procedure))));
    for (const routine of bottomUp) {
      const calls = [...this.of(routine.procedure).use.calls.values()];
      if (calls.some((call) => call.usesReturnAddress)) this.graph.freeze(routine);
    }
    this.isAlone =
      system === "linux" &&
      bottomUp.every(({ procedure }) => this.summaryOf(procedure).call.isolated) &&
      program.chunks.every(({ kind, nodes }) => kind !== "raw" || nodes.every((node) => node.kind !== "instruction"));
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
    return this.bodies.get(procedure.nodes) ?? this.refresh(procedure);
  }

  /** Looks at a procedure anew, as is needed when one that it calls has been summarised again. */
  refresh(procedure: Procedure): Body {
    const { diagnostics, instructions } = this.context.compilation;
    diagnostics.current = procedure.symbol.position;
    const [summary, flow] = [this.summaryOf(procedure), flowOf(procedure, instructions)];
    const body = new Body(summary, flow, new RegisterUse(summary.routine, flow, this));
    this.bodies.set(procedure.nodes, body);
    return body;
  }

  effectsOfCall(node: Instruction): CallEffects {
    const callee = this.graph.targetOf(node);
    return callee ? this.summaryOf(callee.procedure).call : this.unseen.callOf(node);
  }

  /** Lets a procedure change whatever no caller needs it to keep, until `update` is called. */
  expectChanges(procedure: Procedure): void {
    const summary = this.summaryOf(procedure);
    const { call, liveAtExit } = summary;
    summary.call = { ...call, mayWrite: call.mayWrite | (UNKNOWN_USE & ~(liveAtExit & call.keeps)) };
  }

  changeConvention(procedure: Procedure, parameters: readonly Register[], stackBytes: number): void {
    const summary = this.summaryOf(procedure);
    const { call } = summary;
    const reads = parameters.reduce((mask, register) => mask | registerMask(register), call.reads);
    summary.call = { ...call, reads, pops: procedure.frame.popBytes, reaches: stackBytes, extent: stackBytes };
  }

  /** Summarises a procedure again, now that it and its callees have their registers. */
  update(procedure: Procedure): void {
    const { summary, use } = this.refresh(procedure);
    const { call, routine } = summary;
    const own = ownRegisters(procedure);
    const start = procedure.nodes.length;
    const changed = (use.changed() & UNKNOWN_USE) | (call.mayWrite & FRAME_POINTER);
    summary.call = {
      ...call,
      reads: (use.needed[start]! | (routine.opaque ? call.reads : 0)) & ~own,
      keeps: use.returned[start]! | own | (routine.opaque ? -1 : 0),
      mayWrite: call.pops === undefined ? call.mayWrite : changed,
    };
    if (use.flow.usesStack && (use.stack.looksAtStack || namesFramePointer(use))) summary.frameIsShared = true;
  }

  private summariseAll(): void {
    const { bottomUp, looseCode } = this.graph;
    for (const routine of [...bottomUp, ...looseCode]) this.summaries.set(routine.procedure, emptySummary(routine));
    for (let start = 0, end = 1; start < bottomUp.length; start = end++) {
      if (bottomUp[start]!.recursive) while (bottomUp[end]?.recursive) end++;
      this.settle(bottomUp.slice(start, end));
    }
    for (const routine of looseCode) this.summarise(routine);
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

  /** Says whether callers have something new to learn. */
  private summarise({ procedure, recursive }: Routine): boolean {
    const body = this.refresh(procedure);
    const old = body.summary.call;
    summarise(body, this.unseen.call);
    return recursive && !isSameCall(old, body.summary.call);
  }

  /** Says whether a callee in a cycle has learnt something. */
  private tellCallees({ procedure, frozen, callees }: Routine): boolean {
    if (callees.size === 0) return false;
    const { summary, flow, use } = this.of(procedure);
    let again = false;
    for (const at of use.calls.keys()) {
      const routine = this.graph.targetOf(flow.nodes[at] as Instruction);
      if (!routine || (procedure.symbol.final && flow.effects[at]!.flow === "jump")) continue;
      const callee = this.summaryOf(routine.procedure);
      const live = frozen ? UNKNOWN_USE : use.needed[at]! | (use.returned[at]! & summary.liveAtExit);
      if (routine.recursive && live & ~callee.liveAtExit) again = true;
      callee.liveAtExit |= live;
    }
    return again;
  }
}

export const liveness: ProgramAnalysis<Liveness> = {
  name: "liveness",
  ofProgram: (context) => new Liveness(context),
};
