import type { Compilation } from "../compilation.js";
import { ExitCode, fail, isCompileError } from "../diagnostics/compile-error.js";
import { TooManyErrors } from "../diagnostics/diagnostics.js";
import { AnalysisCache, type PassContext, type ProgramAnalysis } from "./analyses.js";
import { FallBack } from "./fall-back.js";
import type { Node } from "./nodes.js";
import { type Ordered, orderSteps } from "./pass-order.js";
import type { Procedure, Program } from "./program.js";

interface PassBase extends Ordered {
  /** One line, for the list of passes. */
  readonly description?: string;
  /** The program analyses whose results stay true when this pass changes something. */
  readonly preserves?: readonly ProgramAnalysis<unknown>[];
  /** The program is right without it. If it fails, the passes run again and leave that function unoptimised. */
  readonly optional?: boolean | undefined;
}

export interface ProgramPass extends PassBase {
  /** Changes the program in place. Returning `false` says that it changed nothing. */
  onProgram(program: Program, context: PassContext): boolean | void;
}

export interface ProcedurePass extends PassBase {
  /** Gives the procedure's new nodes, or nothing to leave it as it is. */
  onProcedure(procedure: Procedure, context: PassContext): Node[] | undefined;
}

export type Pass = ProgramPass | ProcedurePass;

/** Passes that run in the order given, and again while they change something. A pass may be in several groups. */
export interface PassGroup extends Ordered {
  readonly passes: readonly Pass[];
  /** The most times that the group runs. */
  readonly rounds: number;
}

export interface PassObserver {
  /** Sees the program as it was lowered, even if no pass runs. */
  start?(program: Program): void;
  /** Sees the program after the last pass. */
  finish?(program: Program): void;
  before?(pass: Pass, program: Program): void;
  after?(pass: Pass, program: Program, changed: boolean): void;
  /** Hears of what a pass throws, and may throw something better. */
  failed?(pass: Pass, error: unknown): void;
}

const START_AGAIN = Symbol("start again");

/** The passes over the machine instructions of one program. */
export class PassList {
  private readonly groups: PassGroup[] = [];
  private readonly byName = new Map<string, Pass>();
  private readonly disabled = new Set<string>();
  private readonly observers: PassObserver[] = [];
  private chosen: readonly string[] | undefined;
  private mayFallBack = true;
  private fallBack: FallBack | undefined;

  constructor(private readonly compilation: Compilation) {}

  /** Adds to the end of the list, unless `before` says otherwise. */
  add(step: Pass | PassGroup): void {
    const { name, before, after } = step;
    const group = "passes" in step ? step : { name, before, after, passes: [step], rounds: 1 };
    for (const pass of group.passes) {
      if ((this.byName.get(pass.name) ?? pass) !== pass) refuse(`two passes are named ${pass.name}`);
      this.byName.set(pass.name, pass);
    }
    this.groups.push(group);
  }

  /** Leaves out a pass or a group, whether it has been added yet or not. */
  disable(name: string): void {
    this.disabled.add(name);
  }

  /** Runs just these passes, in this order. */
  choose(names: readonly string[]): void {
    this.chosen = names;
  }

  observe(observer: PassObserver): void {
    this.observers.push(observer);
  }

  /** Makes the failure of an optional pass an error, as that of any other is. */
  refuseFailures(): void {
    this.mayFallBack = false;
  }

  /** The names of all passes and groups, disabled or not. */
  names(): string[] {
    return [...new Set(this.groups.flatMap(namesOf))];
  }

  /** What `run` does. A lone pass is a group of one. */
  schedule(): PassGroup[] {
    const enabled = ({ name }: Ordered): boolean => !this.disabled.has(name);
    const groups = this.chosen?.map((name) => this.groupNamed(name)) ?? orderSteps(this.groups, namesOf);
    return groups
      .filter(enabled)
      .map((group) => ({ ...group, passes: group.passes.filter(enabled) }))
      .filter((group) => group.passes.length > 0);
  }

  run(program: Program): void {
    for (const observer of this.observers) observer.start?.(program);
    const schedule = this.schedule();
    const hasOptional = schedule.some(({ passes }) => passes.some(({ optional }) => optional));
    this.fallBack = this.mayFallBack && hasOptional ? new FallBack(program, this.compilation) : undefined;
    while (!this.runSchedule(schedule, program) || this.fallBack?.rejectsResult());
    this.compilation.diagnostics.current = undefined;
    for (const observer of this.observers) observer.finish?.(program);
  }

  private groupNamed(name: string): PassGroup {
    const pass = this.byName.get(name);
    if (pass) return { name, passes: [pass], rounds: 1 };
    return this.groups.find((group) => group.name === name) ?? refuse(`there is no pass named ${name}`);
  }

  /** Says whether it came to the end. */
  private runSchedule(schedule: readonly PassGroup[], program: Program): boolean {
    const cache = new AnalysisCache(this.compilation, program);
    try {
      for (const group of schedule) this.runGroup(group, cache);
      return true;
    } catch (error) {
      if (error !== START_AGAIN) throw error;
      return false;
    }
  }

  /** After the first round, a procedure pass sees only the procedures that the round before changed. */
  private runGroup({ passes, rounds }: PassGroup, cache: AnalysisCache): void {
    let procedures = proceduresOf(cache.program);
    for (let round = 0; round < rounds; round++) {
      const changed = new Set<Procedure>();
      let programChanged = false;
      for (const pass of passes) {
        if (!this.runObserved(pass, procedures, changed, cache) || "onProcedure" in pass) continue;
        programChanged = true;
        procedures = proceduresOf(cache.program);
      }
      if (programChanged) continue;
      if (changed.size === 0) return;
      procedures = procedures.filter((procedure) => changed.has(procedure));
    }
  }

  private runObserved(pass: Pass, procedures: Procedure[], changed: Set<Procedure>, cache: AnalysisCache): boolean {
    const { fallBack } = this;
    if (fallBack?.skips(pass)) return false;
    for (const observer of this.observers) observer.before?.(pass, cache.program);
    let didChange: boolean;
    this.compilation.diagnostics.current = undefined;
    try {
      const open = fallBack ? procedures.filter((procedure) => !fallBack.skips(pass, procedure)) : procedures;
      didChange = "onProgram" in pass ? runOnProgram(pass, cache) : runOnProcedures(pass, open, changed, cache);
      if (didChange) fallBack?.checkAfter(pass);
    } catch (error) {
      if (fallBack && pass.optional && !isCompileError(error) && !(error instanceof TooManyErrors)) {
        fallBack.recover(pass, error);
        throw START_AGAIN;
      }
      for (const observer of this.observers) observer.failed?.(pass, error);
      throw error;
    }
    if (didChange) cache.forgetProgram(pass.preserves ?? []);
    for (const observer of this.observers) observer.after?.(pass, cache.program, didChange);
    return didChange;
  }
}

function runOnProgram(pass: ProgramPass, cache: AnalysisCache): boolean {
  if (pass.onProgram(cache.program, cache) === false) return false;
  cache.forgetProcedures();
  return true;
}

function runOnProcedures(
  pass: ProcedurePass,
  procedures: readonly Procedure[],
  changed: Set<Procedure>,
  cache: AnalysisCache,
): boolean {
  const { diagnostics } = cache.compilation;
  let didChange = false;
  for (const procedure of procedures) {
    diagnostics.current = procedure.symbol.position;
    const nodes = pass.onProcedure(procedure, cache);
    if (!nodes) continue;
    procedure.nodes = nodes;
    cache.forgetProcedure(procedure);
    changed.add(procedure);
    didChange = true;
  }
  return didChange;
}

export function proceduresOf(program: Program): Procedure[] {
  return program.chunks.filter((chunk) => chunk.kind === "procedure");
}

function namesOf(group: PassGroup): string[] {
  return [group.name, ...group.passes.map(({ name }) => name)];
}

function refuse(message: string): never {
  fail(message, undefined, ExitCode.badOption);
}
