import type { Plugin } from "../../core/index.js";
import { emitIr } from "./emit-ir.js";
import { explore } from "./explore.js";
import { irLibrary } from "./ir-library.js";
import { passControl } from "./pass-control.js";
import { passGuard } from "./pass-guard.js";
import { printAfter } from "./print-after.js";
import { stats } from "./stats.js";

/** Applied after every other built-in plugin. The IR is printed before it is verified, so a fault can be seen. */
export const research: readonly Plugin[] = [passControl, printAfter, emitIr, irLibrary, explore, passGuard, stats];
