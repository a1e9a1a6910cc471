import type { ProcedureAnalysis } from "../passes/analyses.js";
import type { Body } from "./body.js";
import { summaries } from "./summaries.js";

/** Which registers and flags may still be read at each node of a procedure, by anything in the program. */
export const liveness: ProcedureAnalysis<Body> = {
  name: "liveness",
  ofProcedure: (procedure, context) => context.get(summaries).bodyOf(procedure),
  // It follows from the summaries, which are compared themselves.
  compare: () => undefined,
};
