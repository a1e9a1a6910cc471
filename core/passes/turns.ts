// One turn of one pass. A built-in pass is taken at its word, and any other is watched.
import { callGraph } from "../analysis/call-graph.js";
import { findings } from "../analysis/findings.js";
import { summaries } from "../analysis/summaries.js";
import { faultInCode } from "../contracts/passes.js";
import { abandonIfPromise } from "../diagnostics/blame.js";
import type { Procedure } from "../ir/program.js";
import type { ProgramAnalysis } from "./analyses.js";
import type { AnalysisCache, Taken } from "./cache.js";
import type { Pass, ProcedurePass } from "./pass.js";
import { Snapshot } from "./snapshot.js";

export interface Outcome {
  readonly changed: boolean;
  /** Those that a procedure pass has changed. */
  readonly procedures: readonly Procedure[];
}

/** Says whether the pass gave new nodes. */
function visit(pass: ProcedurePass, procedure: Procedure, cache: AnalysisCache): boolean {
  cache.compilation.diagnostics.current = procedure.symbol.position;
  const nodes = pass.onProcedure(procedure, cache);
  if (!nodes) return false;
  if (abandonIfPromise(nodes) || !Array.isArray(nodes))
    throw new TypeError("its onProcedure must return an array of nodes, or nothing");
  procedure.nodes = nodes;
  return true;
}

export function runTrusted(pass: Pass, procedures: readonly Procedure[], cache: AnalysisCache): Outcome {
  if ("onProgram" in pass) {
    const changed = pass.onProgram(cache.program, cache) !== false;
    if (changed) cache.forgetDoubtful();
    return { changed, procedures: [] };
  }
  const changed = procedures.filter((procedure) => visit(pass, procedure, cache));
  for (const procedure of changed) cache.forgetProcedure(procedure);
  return { changed: changed.length > 0, procedures: changed };
}

/**
 * What the built-in passes have kept is true only as far as they need: it does not say which dead registers they have
 * used. So another pass gets exact results of its own, unless it promises to preserve theirs.
 */
function lendFreshResults(cache: AnalysisCache, preserved: readonly ProgramAnalysis<unknown>[]): Taken {
  const isTrusted = preserved.includes(summaries) && cache.ofProgram.has(summaries);
  const kept = cache.take(isTrusted ? [] : [callGraph, summaries, findings]);
  const known = kept.resultOf(findings);
  if (known) cache.put(findings, known.copy());
  return kept;
}

/** The pass may edit in any way. What it has changed is found by comparing, and the analyses follow its edits. */
export function runWatched(pass: Pass, procedures: readonly Procedure[], cache: AnalysisCache): Outcome {
  const preserved = pass.preserves ?? [];
  const kept = lendFreshResults(cache, preserved);
  const snapshot = new Snapshot(cache.program);
  const followEdits = (visited?: ReadonlySet<Procedure>): void => {
    const edits = snapshot.newEdits(visited);
    if (!edits) cache.forgetAllBut(preserved);
    for (const [procedure, oldNodes] of edits ?? []) cache.noteEdit(procedure, oldNodes, preserved);
  };
  try {
    if ("onProgram" in pass) {
      cache.beforeEachQuestion = () => followEdits();
      const answer: unknown = pass.onProgram(cache.program, cache);
      if (abandonIfPromise(answer)) throw new TypeError("it is async, but compiling is synchronous");
    } else {
      let sinceLastQuestion = new Set<Procedure>();
      for (const procedure of procedures) {
        sinceLastQuestion.add(procedure);
        cache.beforeEachQuestion = () => {
          followEdits(sinceLastQuestion);
          sinceLastQuestion = new Set([procedure]);
        };
        visit(pass, procedure, cache);
      }
    }
  } finally {
    cache.beforeEachQuestion = undefined;
  }
  const fault = faultInCode(cache.program);
  if (fault) throw new TypeError(fault);
  const { changed, edited } = snapshot.differences();
  for (const procedure of edited) cache.forgetProcedure(procedure);
  // A pass that only looks must have no effect on those after it.
  if (changed) cache.forgetDoubtful();
  else kept.putBack();
  return { changed, procedures: edited };
}
