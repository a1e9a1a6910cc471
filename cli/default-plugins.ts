import type { Plugin } from "../core/index.js";
import { formatPlugins } from "../formats/index.js";
import { cPrecedence } from "../plugins/c-precedence/index.js";
import { library } from "../plugins/library/index.js";
import { optimizePlugins } from "../plugins/optimize/index.js";
import { reports } from "../plugins/reports/index.js";
import { research } from "../plugins/research/index.js";
import { runtimePlugins } from "../plugins/runtime/index.js";
import { warnings } from "../plugins/warnings/index.js";
import { wasmTarget } from "../targets/wasm/index.js";
import { x86Peepholes } from "../targets/x86/index.js";

/** What `c--` is made of, in the order they are applied. */
export const defaultPlugins: readonly Plugin[] = [
  ...formatPlugins,
  ...runtimePlugins,
  library,
  ...optimizePlugins,
  ...x86Peepholes,
  wasmTarget,
  ...reports,
  cPrecedence,
  ...warnings,
  ...research,
];
