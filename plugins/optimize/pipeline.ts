// The optimiser's passes, in the order they run.
import type { Pass, Phase, ProcedurePass } from "../../core/index.js";
import { controlFlow } from "../../core/passes/index.js";
import { copyTails } from "./branches/copy-tails.js";
import { joinTests } from "./branches/join-tests.js";
import { moveRareCode } from "./branches/move-rare-code.js";
import { orderBlocks } from "./branches/order-blocks.js";
import { threadConstants } from "./branches/thread-constants.js";
import { threadJumps } from "./branches/thread-jumps.js";
import { accumulateRecursion } from "./calls/accumulate.js";
import { inlineCalls } from "./calls/inline.js";
import { jumpToTailCalls, loopTailRecursion } from "./calls/tail-calls.js";
import { dropUnused } from "./layout/drop-unused.js";
import { gatherCode } from "./layout/gather-code.js";
import { gatherStrings } from "./layout/gather-strings.js";
import { orderFunctions } from "./layout/order-functions.js";
import { countToZero } from "./loops/count-to-zero.js";
import { hoistInvariants } from "./loops/hoist.js";
import { promoteVariables } from "./loops/promote-variables.js";
import { reassociate } from "./loops/reassociate.js";
import { reduceStrength } from "./loops/reduce-strength.js";
import { rotateLoops } from "./loops/rotate.js";
import { splitLives } from "./loops/split-lives.js";
import { unrollLoops } from "./loops/unroll.js";
import { removeDeadCode } from "./values/dead-code.js";
import { divideByMultiplying } from "./values/divide.js";
import { flatSegments } from "./values/flat-segments.js";
import { foldOperands } from "./values/fold-operands.js";
import { nameValues } from "./values/name-values.js";
import { promoteSlots } from "./values/promote-slots.js";
import { propagateValues } from "./values/propagate.js";
import { reuseMemory } from "./values/reuse-memory.js";
import { separateSlots } from "./values/separate-slots.js";
import { useRanges } from "./values/use-ranges.js";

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

/** A name keeps a place for the target's pass of that name. Its other passes come at the ends of their phases. */
export const PIPELINE: Readonly<Record<Phase, readonly (Pass | string)[]>> = {
  lowered: [
    dropUnused,
    flatSegments,
    "identical-functions",
    separateSlots,
    loopTailRecursion,
    "compare-floats",
    "float-temporaries",
    inlineCalls,
    "float-results",
    rotateLoops,
    threadJumps,
    threadConstants,
    nameValues,
  ],
  values: [
    accumulateRecursion,
    "float-moves",
    propagateValues,
    promoteSlots,
    forLoops(removeDeadCode),
    promoteVariables,
    useRanges,
    divideByMultiplying,
    reassociate,
    foldOperands,
    "float-moves",
    rotateLoops,
    reuseMemory,
    joinTests,
    "select-values",
    hoistInvariants,
    reduceStrength,
    "string-loops",
    "vectorise-loops",
    "forward-floats",
    unrollLoops,
    "shift-products",
    forLoops(propagateValues),
    forLoops(foldOperands),
    countToZero,
    "choose-floats",
    "keep-floats",
    "load-unsigned",
    "widen-values",
    splitLives,
    "allocate-registers",
  ],
  allocated: [
    "reuse-registers",
    "remove-dead-stores",
    removeDeadCode,
    threadJumps,
    "conditional-moves",
    "pop-arguments",
    "remove-frames",
    "switch-tables",
    jumpToTailCalls,
    copyTails,
    "common-tails",
    orderBlocks,
    moveRareCode,
  ],
  encoded: [
    "shortest-forms",
    "base-register",
    gatherStrings,
    "near-stack-top",
    "small-addresses",
    "share-sequences",
    "chain-jumps",
    orderFunctions,
    gatherCode,
    "fit-loops",
  ],
};
