import type { Compilation } from "../compilation.js";
import type { Node } from "../ir/nodes.js";
import type { Procedure, Program } from "../ir/program.js";

/** Facts about the whole program, kept until a pass that does not preserve them changes something. */
export interface ProgramAnalysis<Result> {
  readonly name: string;
  ofProgram(context: PassContext): Result;
  /**
   * Hears of each edit within such a pass, and brings the result up to date or says `false` to have it dropped.
   * Without this, the result stays as it is until the pass ends.
   */
  update?(result: Result, procedure: Procedure, oldNodes: readonly Node[]): boolean;
  /** It is about the program as it was first seen, so no pass makes it untrue. */
  readonly lasts?: boolean;
  /** For `--verify-each`: says how a kept result is untrue, given a fresh one. By default the two must be equal. */
  compare?(kept: Result, fresh: Result): string | undefined;
}

/** Facts about one procedure, kept until it changes or a program analysis is dropped. */
export interface ProcedureAnalysis<Result> {
  readonly name: string;
  ofProcedure(procedure: Procedure, context: PassContext): Result;
  /** It looks at nothing but the procedure's nodes, so only a change to those drops it. */
  readonly local?: boolean;
  /** As for a `ProgramAnalysis`. */
  compare?(kept: Result, fresh: Result): string | undefined;
}

/** What a pass or an analysis works with. */
export interface PassContext {
  readonly compilation: Compilation;
  readonly program: Program;
  /** The result of an analysis, computed only if no valid one is at hand. */
  get<Result>(analysis: ProgramAnalysis<Result>): Result;
  get<Result>(analysis: ProcedureAnalysis<Result>, procedure: Procedure): Result;
}
