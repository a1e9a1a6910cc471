import type { Pass } from "../../../core/index.js";
import { baseRegister } from "./base-register.js";
import { chainJumps } from "./chain-jumps.js";
import { commonTails } from "./common-tails.js";
import { dropUnused } from "./drop-unused.js";
import { flatSegments } from "./flat-segments.js";
import { gatherStrings } from "./gather-strings.js";
import { identicalFunctions } from "./identical-functions.js";
import { orderBlocks } from "./order-blocks.js";
import { orderFunctions } from "./order-functions.js";
import { shareSequences } from "./share-sequences.js";
import { shortestForms } from "./shortest-forms.js";
import { threadJumps } from "./thread-jumps.js";

export { dropUnused, flatSegments, identicalFunctions, threadJumps };

/** The passes that come last, once registers and frames are settled. */
export const sizePasses: readonly Pass[] = [
  commonTails,
  orderBlocks,
  shortestForms,
  baseRegister,
  gatherStrings,
  shareSequences,
  chainJumps,
  orderFunctions,
];
