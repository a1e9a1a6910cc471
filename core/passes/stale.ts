// Compares the analyses that have been kept with fresh ones.
import { Body } from "../analysis/body.js";
import { CallGraph } from "../analysis/call-graph.js";
import { ControlFlow } from "../analysis/control-flow.js";
import { findings } from "../analysis/findings.js";
import { Summaries } from "../analysis/summaries.js";
import { AnalysisCache } from "./cache.js";

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** Functions count as equal, since each run of an analysis makes its own. */
function isEqual(a: unknown, b: unknown, paired: Map<object, Set<object>>): boolean {
  if (Object.is(a, b) || (typeof a === "function" && typeof b === "function")) return true;
  if (!isObject(a) || !isObject(b) || a.constructor !== b.constructor) return false;
  if (paired.get(a)?.has(b)) return true;
  paired.set(a, (paired.get(a) ?? new Set<object>()).add(b));
  // These work some of their members out only when asked, and have comparisons of their own.
  if ([ControlFlow, Body, CallGraph, Summaries].some((kind) => a instanceof kind)) return true;
  const partsOf = (whole: object): unknown[] =>
    Symbol.iterator in whole ? [...(whole as Iterable<unknown>)] : Object.entries(whole);
  const [left, right] = [partsOf(a), partsOf(b)];
  return left.length === right.length && left.every((part, at) => isEqual(part, right[at], paired));
}

function differenceOf(kept: unknown, fresh: unknown): string | undefined {
  return isEqual(kept, fresh, new Map()) ? undefined : "a fresh result differs";
}

/** Describes the first result in the cache that is no longer true. */
export function findStale(cache: AnalysisCache): string | undefined {
  const fresh = new AnalysisCache(cache.compilation, cache.program);
  if (cache.ofProgram.has(findings)) fresh.put(findings, cache.get(findings).copy());
  for (const [analysis, { result }] of cache.ofProgram) {
    const fault = !analysis.lasts && (analysis.compare ?? differenceOf)(result, fresh.get(analysis));
    cache.compilation.diagnostics.current = undefined;
    if (fault) return `it says that it preserves the analysis '${analysis.name}', but ${fault}`;
  }
  for (const [procedure, { nodes, results }] of cache.ofProcedures) {
    for (const [analysis, result] of nodes === procedure.nodes ? results : []) {
      const fault = (analysis.compare ?? differenceOf)(result, fresh.get(analysis, procedure));
      if (fault) return `the analysis '${analysis.name}' of '${procedure.symbol.name}' was kept, but ${fault}`;
    }
  }
  return undefined;
}
