import type { Plugin } from "../../core/index.js";
import { alignLoops } from "./align-loops.js";
import { alignProcedures } from "./align-procedures.js";
import { loadThroughStack } from "./load-through-stack.js";
import { mergeConstants } from "./merge-constants.js";
import { mergeStrings } from "./merge-strings.js";
import { optimizer } from "./optimizer.js";
import { superseded } from "./superseded.js";
import { systemCalls } from "./system-calls.js";
import { useLea } from "./use-lea.js";

export const optimizePlugins: readonly Plugin[] = [
  systemCalls,
  optimizer,
  mergeConstants,
  mergeStrings,
  useLea,
  loadThroughStack,
  alignLoops,
  alignProcedures,
  superseded,
];
