import type { Plugin } from "../../core/index.js";
import { alignLoops } from "./layout/align-loops.js";
import { alignProcedures } from "./layout/align-procedures.js";
import { mergeStrings } from "./layout/merge-strings.js";
import { mergeConstants } from "./merge-constants.js";
import { optimizer } from "./optimizer.js";
import { superseded } from "./superseded.js";
import { systemCalls } from "./system-calls.js";

export const optimizePlugins: readonly Plugin[] = [
  systemCalls,
  optimizer,
  mergeConstants,
  mergeStrings,
  alignLoops,
  alignProcedures,
  superseded,
];
