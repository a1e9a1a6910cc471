import type { Plugin, Procedure } from "../../../core/index.js";
import { callGraph, perFunction, summaries } from "../../../core/passes/index.js";
import { rewriteProcedure } from "./peephole.js";

interface PeepholeOption {
  readonly name: string;
  /** The C-- option, which is on by default. */
  readonly word: string;
  readonly help: string;
  readonly rules: Parameters<typeof rewriteProcedure>[2];
  readonly before: readonly string[];
  readonly after?: readonly string[];
  /** If it serves only one. */
  readonly goal?: Procedure["goal"];
}

/** The plugin for rewrites that an option turns on and off, one function at a time. */
export function peepholeOption({ name, word, help, rules, before, after, goal }: PeepholeOption): Plugin {
  return {
    name,
    apply({ options, hooks }): void {
      const option = options.declare({
        type: "flag",
        name: word,
        long: name,
        group: "optimisation",
        help,
        default: true,
      });
      const isOn = perFunction(hooks, name, option);
      const applies = (procedure: Procedure): boolean => (!goal || procedure.goal === goal) && isOn(procedure);
      hooks.lowered.tap(name, (passes) =>
        passes.add({
          name,
          description: help,
          phase: "encoded",
          optional: true,
          before,
          after,
          preserves: [callGraph, summaries],
          onProcedure: (procedure, context) =>
            applies(procedure) ? rewriteProcedure(procedure, context, rules) : undefined,
        }),
      );
    },
  };
}
