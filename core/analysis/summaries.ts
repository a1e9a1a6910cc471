import type { Instruction, Node } from "../ir/nodes.js";
import type { Procedure } from "../ir/program.js";
import type { PassContext, ProgramAnalysis } from "../passes/analyses.js";
import { Body } from "./body.js";
import { callGraph, type CallGraph, type Routine } from "./call-graph.js";
import { type CallEffects, isSameCall } from "./calls.js";
import { compareSummaries } from "./compare-summaries.js";
import { controlFlow } from "./control-flow.js";
import { findExits, widenExits } from "./exits.js";
import { RegisterUse } from "./register-use.js";
import { settleAll, settleFrom } from "./settle.js";
import { emptySummary, type Summary } from "./summary.js";
import { systemOf } from "./system.js";
import { UnseenTargets } from "./unseen-targets.js";

/**
 * What each procedure reads, keeps and changes, and what its callers read afterwards. The parts of a register count
 * separately. A pass preserves this if it makes no procedure read more, and changes only what is dead.
 */
export class Summaries {
  readonly graph: CallGraph;
  readonly unseen: UnseenTargets;
  /** Whether it is proved that no handler, thread or device can change the program's memory. */
  isAlone = false;
  private readonly summaries = new Map<Procedure, Summary>();
  /** By a procedure's list of nodes, so that what is known of an old list goes with it. */
  private readonly bodies = new WeakMap<readonly Node[], Body>();

  constructor(readonly context: PassContext) {
    this.graph = context.get(callGraph);
    const system = systemOf(context.compilation.settings, context.program);
    this.unseen = new UnseenTargets(system !== "linux" && system !== "kolibri" && system !== "wasi");
    const routines = [...this.graph.bottomUp, ...this.graph.looseCode];
    // What a call through a pointer may do depends on the summaries, and they on it.
    do {
      for (const routine of routines) this.summaries.set(routine.procedure, emptySummary(routine));
      settleAll(this);
    } while (this.unseen.include(routines.map(({ procedure }) => this.of(procedure))));
    this.conclude(this.graph.bottomUp);
    findExits(this);
  }

  of(procedure: Procedure): Summary {
    return this.summaries.get(procedure)!;
  }

  /** Up to date with the procedure's nodes, and with the summaries of what it calls. */
  bodyOf(procedure: Procedure): Body {
    const [summary, known] = [this.of(procedure), this.bodies.get(procedure.nodes)];
    if (known?.summary === summary && this.knowsItsCalls(known)) return known;
    const flow = this.context.get(controlFlow, procedure);
    const body = new Body(summary, flow, new RegisterUse(summary.routine, flow, this));
    this.bodies.set(procedure.nodes, body);
    return body;
  }

  effectsOfCall(node: Instruction): CallEffects {
    const callee = this.graph.targetOf(node);
    return callee ? this.of(callee.procedure).call : this.unseen.callOf(node);
  }

  /** Takes in any edit of a procedure that the call graph has taken in. False if it must all be worked out afresh. */
  absorb(procedure: Procedure): boolean {
    this.bodies.delete(procedure.nodes);
    const revised = settleFrom(this, this.graph.of(procedure));
    if (this.unseen.include(revised.map((routine) => this.of(routine.procedure)))) return false;
    this.conclude(revised);
    widenExits(this, revised);
    return true;
  }

  private knowsItsCalls({ flow, use }: Body): boolean {
    for (const [at, call] of use.calls) {
      const now = flow.effects[at]!.flow === "interrupt" ? call : this.effectsOfCall(flow.nodes[at] as Instruction);
      if (now !== call && !isSameCall(now, call)) return false;
    }
    return true;
  }

  private conclude(routines: readonly Routine[]): void {
    for (const routine of routines) {
      const calls = [...this.bodyOf(routine.procedure).use.calls.values()];
      if (calls.some((call) => call.usesReturnAddress)) this.graph.freeze(routine);
    }
    const { program, compilation } = this.context;
    this.isAlone =
      systemOf(compilation.settings, program) === "linux" &&
      this.graph.bottomUp.every(({ procedure }) => this.of(procedure).call.isolated) &&
      program.chunks.every(({ kind, nodes }) => kind !== "raw" || nodes.every((node) => node.kind !== "instruction"));
  }
}

export const summaries: ProgramAnalysis<Summaries> = {
  name: "summaries",
  ofProgram: (context) => new Summaries(context),
  update: (result, procedure) => result.absorb(procedure),
  compare: compareSummaries,
};
