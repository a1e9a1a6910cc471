import type { PassList, Plugin, ProcedurePass } from "../../core/index.js";
import { removeDeadCode } from "./dead-code.js";
import { allocateRegisters } from "./registers/allocate.js";
import { removeFrames } from "./registers/frames.js";
import { reuseRegisters } from "./registers/reuse.js";
import { addSizePasses, dropUnused, flatSegments, threadJumps } from "./size/index.js";
import { foldOperands } from "./values/fold-operands.js";
import { nameValues } from "./values/name-values.js";
import { propagateValues } from "./values/propagate.js";

/** Virtual registers are made only if a later pass will replace them. */
function ifAllocated(pass: ProcedurePass, passes: PassList): ProcedurePass {
  let isAllocated: boolean | undefined;
  const check = (): boolean => {
    const names = passes.schedule().flatMap((group) => group.passes.map(({ name }) => name));
    return names.lastIndexOf(allocateRegisters.name) > names.lastIndexOf(pass.name);
  };
  return { ...pass, onProcedure: (...given) => ((isAllocated ??= check()) ? pass.onProcedure(...given) : undefined) };
}

function addPasses(passes: PassList): void {
  const steps = [
    dropUnused,
    flatSegments,
    threadJumps,
    ifAllocated(nameValues, passes),
    propagateValues,
    removeDeadCode,
    foldOperands,
    allocateRegisters,
    reuseRegisters,
    removeDeadCode,
    removeFrames,
    threadJumps,
  ];
  for (const step of steps) passes.add(step);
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
