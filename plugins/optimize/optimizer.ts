import type { Pass, PassList, Plugin, Target } from "../../core/index.js";
import { PHASES } from "../../core/passes/index.js";
import { watchExemptions } from "./exemptions.js";
import { PIPELINE } from "./pipeline.js";

function addPasses(passes: PassList, { passes: offered = [] }: Target): void {
  const listed = Object.values(PIPELINE).flat();
  const optional = new Map<Pass, Pass>();
  for (const phase of PHASES) {
    const unlisted = offered.filter((pass) => (pass.phase ?? "lowered") === phase && !listed.includes(pass.name));
    for (const step of [...PIPELINE[phase], ...unlisted]) {
      const pass = typeof step === "string" ? offered.find(({ name }) => name === step) : step;
      if (!pass) continue;
      const { name, leaves, before, after } = pass;
      if (!optional.has(pass)) optional.set(pass, { ...pass, optional: true });
      passes.add({ name, phase, leaves, before, after, passes: [optional.get(pass)!], rounds: 1 });
    }
  }
}

const PASS_NAMES = Object.values(PIPELINE).flatMap((steps) =>
  steps.map((step) => (typeof step === "string" ? step : step.name)),
);

/** The whole-program optimiser. */
export const optimizer: Plugin = {
  name: "optimizer",
  apply({ options, hooks, targets }): void {
    const enabled = options.declare({
      type: "flag",
      long: "optimize",
      group: "optimisation",
      help: "run the whole-program optimiser",
      default: true,
    });
    const exemptions = watchExemptions(hooks, enabled);
    hooks.lowered.tap("optimizer", (passes) => {
      passes.expect(PASS_NAMES);
      if (exemptions.coverAll()) return;
      passes.observe({ start: (program) => exemptions.mark(program) });
      addPasses(passes, targets.chosen);
    });
  },
};
