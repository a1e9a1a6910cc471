import type { Compilation } from "../compilation.js";
import type { Procedure, Program } from "./program.js";

/** Facts about the whole program, kept until a pass that does not preserve them changes something. */
export interface ProgramAnalysis<Result> {
  readonly name: string;
  ofProgram(context: PassContext): Result;
}

/** Facts about one procedure, kept until it changes or a program analysis is dropped. */
export interface ProcedureAnalysis<Result> {
  readonly name: string;
  ofProcedure(procedure: Procedure, context: PassContext): Result;
}

/** What a pass or an analysis works with. */
export interface PassContext {
  readonly compilation: Compilation;
  readonly program: Program;
  /** The result of an analysis, computed only if no valid one is at hand. */
  get<Result>(analysis: ProgramAnalysis<Result>): Result;
  get<Result>(analysis: ProcedureAnalysis<Result>, procedure: Procedure): Result;
}

export class AnalysisCache implements PassContext {
  private readonly ofProgram = new Map<ProgramAnalysis<unknown>, unknown>();
  private readonly ofProcedures = new Map<Procedure, Map<ProcedureAnalysis<unknown>, unknown>>();

  constructor(
    readonly compilation: Compilation,
    readonly program: Program,
  ) {}

  get<Result>(analysis: ProgramAnalysis<Result> | ProcedureAnalysis<Result>, procedure?: Procedure): Result {
    if ("ofProgram" in analysis) return remember(this.ofProgram, analysis, () => analysis.ofProgram(this)) as Result;
    // A program pass asks about the procedure that it is working on.
    this.compilation.diagnostics.current = procedure!.symbol.position;
    const results = remember(this.ofProcedures, procedure!, () => new Map());
    return remember(results, analysis, () => analysis.ofProcedure(procedure!, this)) as Result;
  }

  forgetProcedure(procedure: Procedure): void {
    this.ofProcedures.delete(procedure);
  }

  forgetProcedures(): void {
    this.ofProcedures.clear();
  }

  forgetProgram(preserved: readonly ProgramAnalysis<unknown>[]): void {
    for (const analysis of this.ofProgram.keys()) {
      if (preserved.includes(analysis)) continue;
      this.ofProgram.delete(analysis);
      this.forgetProcedures();
    }
  }
}

function remember<Key, Value>(results: Map<Key, Value>, key: Key, compute: () => Value): Value {
  if (!results.has(key)) results.set(key, compute());
  return results.get(key)!;
}
