import { instruction, Layout, type Plugin, type Target } from "../../core/index.js";
import { conditionalMoves } from "./branches/conditional-moves.js";
import { selectValues } from "./branches/select-values.js";
import { switchTables } from "./branches/switch-tables.js";
import { FLOAT_PASSES } from "./floats/index.js";
import { buildFrames } from "./frames.js";
import { loadThroughStack } from "./peepholes/load-through-stack.js";
import { shortestForms } from "./peepholes/shortest-forms.js";
import { useLea } from "./peepholes/use-lea.js";
import { allocateRegisters } from "./registers/allocate.js";
import { removeDeadStores } from "./registers/dead-stores.js";
import { removeFrames } from "./registers/frame-layout.js";
import { reuseRegisters } from "./registers/reuse.js";
import { relax } from "./relax.js";
import { baseRegister } from "./size/base-register.js";
import { chainJumps } from "./size/chain-jumps.js";
import { commonTails } from "./size/common-tails.js";
import { identicalFunctions } from "./size/identical-functions.js";
import { nearStackTop } from "./size/near-stack-top.js";
import { popArguments } from "./size/pop-arguments.js";
import { shareSequences } from "./size/share-sequences.js";
import { smallAddresses } from "./size/small-addresses.js";
import { vectoriseLoops } from "./vectors/vectorise.js";
import { FILLERS, fitLoops } from "./speed/fit-loops.js";
import { shiftProducts } from "./speed/shift-products.js";
import { stringLoops } from "./speed/string-loops.js";
import { widenValues } from "./speed/widen-values.js";

export { buildFrames } from "./frames.js";

const target: Target = {
  name: "x86",
  phases: ["lowered", "values", "allocated", "encoded"],
  passes: [
    identicalFunctions,
    ...FLOAT_PASSES,
    vectoriseLoops,
    selectValues,
    stringLoops,
    shiftProducts,
    widenValues,
    allocateRegisters,
    reuseRegisters,
    removeDeadStores,
    conditionalMoves,
    popArguments,
    removeFrames,
    switchTables,
    commonTails,
    shortestForms,
    baseRegister,
    nearStackTop,
    smallAddresses,
    shareSequences,
    chainJumps,
    fitLoops,
  ],
  prepare: buildFrames,
  link(program, compilation) {
    const layout = new Layout(program, compilation);
    relax(layout, compilation);
    return layout.finish(compilation.instructions.encode(instruction("nop", []), 32)!.bytes[0], FILLERS);
  },
};

/** Machine code for the 8086 and its successors. */
export const x86: Plugin = { name: "x86", apply: ({ targets }) => targets.add(target) };

/** The rewrites that have options of their own. */
export const x86Peepholes: readonly Plugin[] = [useLea, loadThroughStack];
