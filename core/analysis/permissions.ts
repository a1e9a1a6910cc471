// Which procedures a pass may change.
import type { Procedure } from "../ir/program.js";
import type { PassContext } from "../passes/analyses.js";
import { callGraph, isOpenToPasses } from "./call-graph.js";
import { summaries } from "./summaries.js";

/** Whether passes over real registers may change the procedure at all. */
export function mayRewrite(procedure: Procedure, context: PassContext): boolean {
  return procedure.virtuals === undefined && isOpenToPasses(context.get(callGraph).of(procedure));
}

/** The same for a pass that removes or moves code, which must first learn whether a callee returns to other places. */
export function mayReshape(procedure: Procedure, context: PassContext): boolean {
  context.get(summaries);
  return mayRewrite(procedure, context);
}

export function mayShrink(procedure: Procedure, context: PassContext): boolean {
  return procedure.goal === "size" && mayRewrite(procedure, context);
}
