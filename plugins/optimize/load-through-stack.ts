import type { Instruction, Plugin } from "../../core/index.js";
import { immediate } from "../../core/index.js";
import { callGraph } from "./analysis/call-graph.js";
import { namedBy } from "./analysis/effects.js";
import { liveness } from "./analysis/liveness.js";
import { STACK_POINTER } from "./analysis/masks.js";
import { perFunction } from "./per-function.js";
import { fitsByte, isGeneral, numberIn } from "./size/nodes.js";
import { type Rewrite, rewriteProcedure, type Window } from "./size/peephole.js";

const name = "load-through-stack";

/** Only 32-bit constants gain. Loops keep their single instruction, and code that handles (E)SP its stack. */
function pushAndPop({ op, operands: [to, from] }: Instruction, window: Window): Rewrite | undefined {
  if (op !== "mov" || !(isGeneral(to) || to!.kind === "memory") || to!.size !== 4) return undefined;
  const value = numberIn(from, 4);
  if (!fitsByte(value) || namedBy(to!) & STACK_POINTER || window.body.use.stack.looksAtStack || window.inLoop) return;
  return {
    count: 1,
    nodes: [
      window.make("push", immediate(value, undefined, window.word === 4 ? undefined : 4)),
      window.make("pop", to!),
    ],
  };
}

/** /LRS */
export const loadThroughStack: Plugin = {
  name,
  apply({ options, hooks }): void {
    const help = "under /OC, load small constants with push and pop";
    const option = options.declare({
      type: "flag",
      name: "LRS",
      long: name,
      group: "optimisation",
      help,
      default: true,
    });
    const isOn = perFunction(hooks, name, option);
    hooks.lowered.tap(name, (passes) =>
      passes.add({
        name,
        description: help,
        after: ["shortest-forms"],
        before: ["share-sequences", "chain-jumps"],
        preserves: [callGraph, liveness],
        onProcedure: (procedure, context) =>
          procedure.goal === "size" && isOn(procedure) ? rewriteProcedure(procedure, context, pushAndPop) : undefined,
      }),
    );
  },
};
