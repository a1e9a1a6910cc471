import type { Node, ProcedurePass } from "../../../core/index.js";
import { callGraph, mayReshape, summaries, tidyJumps } from "../../../core/passes/index.js";

export const threadJumps: ProcedurePass = {
  name: "thread-jumps",
  description: "shorten chains of jumps, and remove unreachable code and unused labels",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context): Node[] | undefined {
    if (!mayReshape(procedure, context)) return undefined;
    const nodes = tidyJumps(procedure.nodes, context.get(callGraph).tabled, context.compilation.instructions);
    return nodes === procedure.nodes ? undefined : nodes;
  },
};
