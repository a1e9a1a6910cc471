import type { Compilation } from "../compilation.js";
import type { Node } from "../ir/nodes.js";
import type { Procedure, Program } from "../ir/program.js";
import type { PassContext, ProcedureAnalysis, ProgramAnalysis } from "./analyses.js";

type Analyses = readonly ProgramAnalysis<unknown>[];

interface ProgramResult {
  readonly result: unknown;
  /** The program analyses that it asked for. It goes when one of them does. */
  readonly needs: Set<ProgramAnalysis<unknown>>;
}

interface ProcedureResults {
  /** The list that they are about. A pass that gives a new list has thereby dropped them. */
  readonly nodes: readonly Node[];
  readonly results: Map<ProcedureAnalysis<unknown>, unknown>;
}

/** Results that are out of the cache for a while. */
export interface Taken {
  resultOf<Result>(analysis: ProgramAnalysis<Result>): Result | undefined;
  /** They take the place of whatever has been computed meanwhile. */
  putBack(): void;
}

/** The only place where the results of analyses are kept. */
export class AnalysisCache implements PassContext {
  readonly ofProgram = new Map<ProgramAnalysis<unknown>, ProgramResult>();
  readonly ofProcedures = new Map<Procedure, ProcedureResults>();
  /** Called when a pass asks, though not when an analysis does. */
  beforeEachQuestion: (() => void) | undefined;
  private needs: ProgramResult["needs"] | undefined;
  private depth = 0;

  constructor(
    readonly compilation: Compilation,
    readonly program: Program,
  ) {}

  get<Result>(analysis: ProgramAnalysis<Result> | ProcedureAnalysis<Result>, procedure?: Procedure): Result {
    const isOutermost = this.depth++ === 0;
    try {
      if (isOutermost) this.beforeEachQuestion?.();
      return "ofProgram" in analysis ? this.aboutProgram(analysis) : this.aboutProcedure(analysis, procedure);
    } finally {
      this.depth--;
    }
  }

  put<Result>(analysis: ProgramAnalysis<Result>, result: Result): void {
    this.ofProgram.set(analysis, { result, needs: new Set() });
  }

  take(analyses: Analyses): Taken {
    const taken = new Map([...this.ofProgram].filter(([analysis]) => analyses.includes(analysis)));
    const remove = (): void => {
      for (const analysis of analyses) this.ofProgram.delete(analysis);
      this.forgetWhere((analysis) => this.lacksNeeds(analysis));
    };
    remove();
    return {
      resultOf: <Result>(analysis: ProgramAnalysis<Result>) => taken.get(analysis)?.result as Result | undefined,
      putBack: () => {
        remove();
        for (const [analysis, entry] of taken) this.ofProgram.set(analysis, entry);
      },
    };
  }

  /** For an edit in the course of a pass. */
  noteEdit(procedure: Procedure, oldNodes: readonly Node[], preserved: Analyses): void {
    this.forgetProcedure(procedure);
    this.depth++;
    // Each comes after those that it needs, since it was stored when it was complete.
    this.forgetWhere((analysis, result) => {
      if (this.lacksNeeds(analysis)) return true;
      if (preserved.includes(analysis) || !analysis.update) return false;
      this.forgetDoubtful();
      return !analysis.update(result, procedure, oldNodes);
    });
    this.depth--;
  }

  forgetProcedure(procedure: Procedure): void {
    this.ofProcedures.delete(procedure);
  }

  /** Drops what is known of procedures, where it may rest on more than their own nodes. */
  forgetDoubtful(): void {
    const present = new Set<unknown>(this.program.chunks);
    for (const [procedure, { nodes, results }] of this.ofProcedures) {
      if (nodes !== procedure.nodes || !present.has(procedure)) this.forgetProcedure(procedure);
      else for (const analysis of results.keys()) if (!analysis.local) results.delete(analysis);
    }
  }

  forgetAllBut(preserved: Analyses): void {
    this.forgetWhere((analysis) => !analysis.lasts && (!preserved.includes(analysis) || this.lacksNeeds(analysis)));
  }

  private lacksNeeds(analysis: ProgramAnalysis<unknown>): boolean {
    return [...this.ofProgram.get(analysis)!.needs].some((each) => !this.ofProgram.has(each));
  }

  private forgetWhere(isStale: (analysis: ProgramAnalysis<unknown>, result: unknown) => boolean): void {
    const count = this.ofProgram.size;
    for (const [analysis, { result }] of this.ofProgram) if (isStale(analysis, result)) this.ofProgram.delete(analysis);
    if (this.ofProgram.size < count) this.forgetDoubtful();
  }

  private aboutProgram<Result>(analysis: ProgramAnalysis<Result>): Result {
    const outer = this.needs;
    outer?.add(analysis);
    if (!this.ofProgram.has(analysis)) {
      const needs = (this.needs = new Set());
      try {
        this.ofProgram.set(analysis, { result: analysis.ofProgram(this), needs });
      } finally {
        this.needs = outer;
      }
    }
    return this.ofProgram.get(analysis)!.result as Result;
  }

  private aboutProcedure<Result>(analysis: ProcedureAnalysis<Result>, procedure: Procedure | undefined): Result {
    if (!procedure)
      throw new TypeError(`the analysis '${analysis.name}' is of one procedure: get(analysis, procedure)`);
    // A program pass asks about the procedure that it is working on.
    this.compilation.diagnostics.current = procedure.symbol.position;
    let known = this.ofProcedures.get(procedure);
    if (known?.nodes !== procedure.nodes)
      this.ofProcedures.set(procedure, (known = { nodes: procedure.nodes, results: new Map() }));
    if (known.results.has(analysis)) return known.results.get(analysis) as Result;
    const result = analysis.ofProcedure(procedure, this);
    known.results.set(analysis, result);
    return result;
  }
}

/** For code outside the passes, such as a target's `link`. The program must not change while the result is in use. */
export function analyse(program: Program, compilation: Compilation): PassContext {
  return new AnalysisCache(compilation, program);
}
