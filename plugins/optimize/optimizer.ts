import type { PassList, Plugin } from "../../core/index.js";
import { addSizePasses, dropUnused, threadJumps } from "./size/index.js";

function addPasses(passes: PassList): void {
  passes.add(dropUnused);
  passes.add(threadJumps);
  addSizePasses(passes);
}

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
