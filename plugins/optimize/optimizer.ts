import type { PassList, Plugin } from "../../core/index.js";

function addPasses(_passes: PassList): void {}

/** The whole-program optimiser. */
export const optimizer: Plugin = {
  name: "optimizer",
  apply({ options, hooks }): void {
    const enabled = options.declare({
      type: "flag",
      long: "optimize",
      group: "optimisation",
      help: "run the whole-program optimiser",
      default: true,
    });
    hooks.lowered.tap("optimizer", (passes) => {
      if (enabled.value) addPasses(passes);
    });
  },
};
