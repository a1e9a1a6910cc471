// Follows a program through the passes, for the reports that lead from its code back to its source.
import { proceduresOf } from "../../../core/index.js";
import type { Compilation, LinkSymbol, PassList, PassObserver, Program, Slot } from "../../../core/index.js";
import { traceOrigins } from "../../../core/passes/index.js";
import { hidingOrigins } from "./hiding.js";

/** A function as it was lowered. */
export interface TracedFunction {
  readonly parameters: readonly Slot[];
  readonly locals: readonly Slot[];
  /** Its variables may have left their slots. */
  isOptimised: boolean;
  /** The pass that took it out of the program. */
  droppedBy: string | undefined;
}

/** A function that it lacks was made by a pass, or is only ever expanded. */
export type Trace = ReadonlyMap<LinkSymbol, Readonly<TracedFunction>>;

/** After the warnings, which know an instruction's statement by its position. */
const STAGE = 1000;

const traces = new WeakMap<Compilation, Map<LinkSymbol, TracedFunction>>();
const watched = new WeakSet<PassList>();

function observerFor(trace: Map<LinkSymbol, TracedFunction>): PassObserver {
  const noteDropped = ({ chunks }: Program, pass: string): void => {
    const left = new Set(chunks.map(({ symbol }) => symbol));
    for (const [symbol, traced] of trace) traced.droppedBy = left.has(symbol) ? undefined : (traced.droppedBy ?? pass);
  };
  return {
    start(program) {
      for (const procedure of proceduresOf(program)) {
        traceOrigins(procedure);
        const [parameters, locals] = [[...procedure.frame.parameters], [...procedure.frame.locals]];
        trace.set(procedure.symbol, { parameters, locals, isOptimised: !!program.progress, droppedBy: undefined });
      }
    },
    after(pass, program, changed, group) {
      if (changed && "onProgram" in pass) noteDropped(program, pass.name);
      if (group?.phase !== "values" || !pass.optional) return;
      for (const { symbol, unoptimised } of proceduresOf(program))
        if (trace.has(symbol)) trace.get(symbol)!.isOptimised = !unoptimised;
    },
  };
}

/** The trace is filled in while the passes run, if any report that has asked for it is wanted. */
export function requestTrace(compilation: Compilation, plugin: string, isWanted: () => boolean): Trace {
  const trace = traces.get(compilation) ?? new Map<LinkSymbol, TracedFunction>();
  traces.set(compilation, trace);
  compilation.hooks.lowered.tap({ name: plugin, stage: STAGE }, (passes) => {
    if (!isWanted() || watched.has(passes)) return;
    watched.add(passes);
    passes.observe(observerFor(trace));
    passes.observe(hidingOrigins((pass) => !passes.ownerOf(pass)?.builtIn));
  });
  return trace;
}
