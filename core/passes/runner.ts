import { type Findings, findings } from "../analysis/findings.js";
import type { Compilation } from "../compilation.js";
import { isBlamed } from "../diagnostics/blame.js";
import { isCompileError } from "../diagnostics/compile-error.js";
import { TooManyErrors } from "../diagnostics/diagnostics.js";
import { type Procedure, proceduresOf, type Program } from "../ir/program.js";
import { AnalysisCache } from "./cache.js";
import { FallBack } from "./fall-back.js";
import type { Pass, PassGroup, PassObserver, Phase } from "./pass.js";
import { laterPhase, type Progress, UNSTARTED } from "./progress.js";
import { findStale } from "./stale.js";
import { type Outcome, runTrusted, runWatched } from "./turns.js";

export interface RunSettings {
  readonly observers: readonly PassObserver[];
  readonly mayFallBack: boolean;
  readonly verifiesAnalyses: boolean;
  isBuiltIn(pass: Pass): boolean;
}

const START_AGAIN = Symbol("start again");
const UNCHANGED: Outcome = { changed: false, procedures: [] };

/** Takes a program through a schedule of passes. */
export class PassRunner {
  private cache: AnalysisCache;
  private fallBack: FallBack | undefined;
  private phase: Phase = "lowered";
  private passed: string[] = [];

  constructor(
    private readonly program: Program,
    private readonly compilation: Compilation,
    private readonly settings: RunSettings,
  ) {
    this.cache = new AnalysisCache(compilation, program);
  }

  get progress(): Progress {
    const known = this.cache.ofProgram.get(findings)?.result as Findings | undefined;
    return { phase: this.phase, passed: [...this.passed], findings: known ?? this.program.progress?.findings };
  }

  run(schedule: readonly PassGroup[]): void {
    const { mayFallBack, isBuiltIn } = this.settings;
    const all = schedule.flatMap(({ passes }) => passes);
    if (mayFallBack && all.some(({ optional }) => optional))
      this.fallBack = new FallBack(this.program, this.compilation, all.every(isBuiltIn));
    while (!this.runSchedule(schedule) || this.fallBack?.rejectsResult())
      this.cache = new AnalysisCache(this.compilation, this.program);
  }

  /** Says whether it came to the end. */
  private runSchedule(schedule: readonly PassGroup[]): boolean {
    const { phase, passed } = this.program.progress ?? UNSTARTED;
    [this.phase, this.passed] = [phase, [...passed]];
    try {
      for (const group of schedule) this.runGroup(group);
      return true;
    } catch (error) {
      if (error !== START_AGAIN) throw error;
      return false;
    }
  }

  /** After the first round, a procedure pass sees only the procedures that the round before changed. */
  private runGroup(group: PassGroup): void {
    const { passes, rounds, phase, leaves } = group;
    this.phase = laterPhase(this.phase, phase);
    // Only `--passes` can put a pass of another phase among virtual registers.
    const suits = ({ virtuals }: Procedure): boolean => !virtuals || !phase || phase === "values";
    let procedures = proceduresOf(this.program);
    for (let round = 0; round < rounds; round++) {
      const changed = new Set<Procedure>();
      let programChanged = false;
      for (const pass of passes) {
        const outcome = this.runObserved(pass, group, procedures.filter(suits), () => {
          if (round === 0) this.passed.push(pass.name);
          if (leaves && pass === passes.at(-1)) this.phase = leaves;
        });
        for (const procedure of outcome.procedures) changed.add(procedure);
        if (!outcome.changed || "onProcedure" in pass) continue;
        programChanged = true;
        procedures = proceduresOf(this.program);
      }
      if (programChanged) continue;
      if (changed.size === 0) return;
      procedures = procedures.filter((procedure) => changed.has(procedure));
    }
  }

  private runObserved(pass: Pass, group: PassGroup, procedures: readonly Procedure[], advance: () => void): Outcome {
    const { fallBack, program } = this;
    const { observers } = this.settings;
    if (fallBack?.skips(pass)) return UNCHANGED;
    for (const observer of observers) observer.before?.(pass, program, group);
    this.compilation.diagnostics.current = undefined;
    const outcome = this.guarded(pass, () => {
      const open = fallBack ? procedures.filter((procedure) => !fallBack.skips(pass, procedure)) : procedures;
      const result = (this.settings.isBuiltIn(pass) ? runTrusted : runWatched)(pass, open, this.cache);
      if (result.changed) fallBack?.checkAfter(pass);
      return result;
    });
    if (outcome.changed) this.cache.forgetAllBut(pass.preserves ?? []);
    advance();
    for (const observer of observers) observer.after?.(pass, program, outcome.changed, group);
    if (outcome.changed && this.settings.verifiesAnalyses) this.guarded(pass, () => this.refuseStale());
    return outcome;
  }

  private refuseStale(): void {
    const stale = findStale(this.cache);
    if (stale) throw new Error(stale);
  }

  private guarded<Result>(pass: Pass, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      // A plugin's tap that the pass has called is at fault, and not the pass.
      if (isBlamed(error)) throw error;
      if (this.fallBack && pass.optional && !isCompileError(error) && !(error instanceof TooManyErrors)) {
        this.fallBack.recover(pass, error);
        throw START_AGAIN;
      }
      for (const observer of this.settings.observers) observer.failed?.(pass, error);
      throw error;
    }
  }
}
