import type { Instruction, Memory, Plugin, Register } from "../../core/index.js";
import { immediate } from "../../core/index.js";
import { callGraph } from "./analysis/call-graph.js";
import { namedBy } from "./analysis/effects.js";
import { liveness } from "./analysis/liveness.js";
import { STACK_POINTER } from "./analysis/masks.js";
import { fitsByte } from "./operands.js";
import { perFunction } from "./per-function.js";
import { type Rewrite, rewriteProcedure, type Window } from "./size/peephole.js";

const name = "load-through-stack";

/** Only 32-bit constants gain. Short loops keep their single instruction, and code that handles (E)SP its stack. */
function pushAndPop({ operands: [to, from] }: Instruction, window: Window): Rewrite | undefined {
  if (from?.kind !== "immediate" || !fitsByte(from, 4) || (to as Register | Memory).size !== 4) return undefined;
  if (namedBy(to!) & STACK_POINTER || window.surroundings.looksAtStack || window.inLoop) return undefined;
  const pushed = immediate(from.value | 0, undefined, window.word === 4 ? undefined : 4);
  return { count: 1, nodes: [window.make("push", pushed), window.make("pop", to!)] };
}

const RULES = new Map([["mov", pushAndPop]]);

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
          procedure.goal === "size" && isOn(procedure) ? rewriteProcedure(procedure, context, RULES) : undefined,
      }),
    );
  },
};
