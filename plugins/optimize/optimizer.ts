import type { PassList, Plugin, ProcedurePass } from "../../core/index.js";
import { controlFlow } from "./analysis/control-flow.js";
import { conditionalMoves } from "./branches/conditional-moves.js";
import { copyTails } from "./branches/copy-tails.js";
import { switchTables } from "./branches/switch-tables.js";
import { threadConstants } from "./branches/thread-constants.js";
import { inlineCalls } from "./calls/inline.js";
import { jumpToTailCalls, loopTailRecursion } from "./calls/tail-calls.js";
import { removeDeadCode } from "./dead-code.js";
import { watchExemptions } from "./exemptions.js";
import { countToZero } from "./loops/count-to-zero.js";
import { hoistInvariants } from "./loops/hoist.js";
import { reduceStrength } from "./loops/reduce-strength.js";
import { rotateLoops } from "./loops/rotate.js";
import { allocateRegisters } from "./registers/allocate.js";
import { removeDeadStores } from "./registers/dead-stores.js";
import { removeFrames } from "./registers/frames.js";
import { reuseRegisters } from "./registers/reuse.js";
import { dropUnused, flatSegments, identicalFunctions, sizePasses, threadJumps } from "./size/index.js";
import { divideByMultiplying } from "./values/divide.js";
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
  return {
    ...pass,
    onProcedure(procedure, context) {
      isAllocated ??= check();
      return isAllocated ? pass.onProcedure(procedure, context) : undefined;
    },
  };
}

/** A run of a pass that is worth its time only under /OS, in functions with loops. */
function forLoops(pass: ProcedurePass): ProcedurePass {
  return {
    ...pass,
    name: `${pass.name}-in-loops`,
    description: `under /OS, run ${pass.name} once more on functions with loops`,
    onProcedure: (procedure, context) =>
      procedure.goal === "speed" && context.get(controlFlow, procedure).hasLoops
        ? pass.onProcedure(procedure, context)
        : undefined,
  };
}

function addPasses(passes: PassList): void {
  const steps = [
    dropUnused,
    flatSegments,
    identicalFunctions,
    loopTailRecursion,
    inlineCalls,
    rotateLoops,
    threadJumps,
    threadConstants,
    ifAllocated(nameValues, passes),
    propagateValues,
    forLoops(removeDeadCode),
    divideByMultiplying,
    foldOperands,
    rotateLoops,
    hoistInvariants,
    reduceStrength,
    forLoops(propagateValues),
    forLoops(foldOperands),
    countToZero,
    allocateRegisters,
    reuseRegisters,
    removeDeadStores,
    removeDeadCode,
    threadJumps,
    conditionalMoves,
    removeFrames,
    switchTables,
    jumpToTailCalls,
    copyTails,
    ...sizePasses,
  ];
  const optional = new Map(steps.map((step) => [step, { ...step, optional: true }]));
  for (const step of steps) passes.add(optional.get(step)!);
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
    const exemptions = watchExemptions(hooks, enabled);
    hooks.lowered.tap("optimizer", (passes) => {
      if (exemptions.coverAll()) return;
      passes.observe({ start: (program) => exemptions.mark(program) });
      addPasses(passes);
    });
  },
};
