import { defaultPlugins } from "../cli/default-plugins.js";
import { Driver } from "../cli/driver.js";
import { createCompiler } from "../cli/compiler.js";
import type { Compilation } from "../core/index.js";
import { memoryHost } from "../core/source/memory-host.js";

/** A compilation in which everything that `c--` has is declared. */
export function builtInCompilation(): Compilation {
  return createCompiler(memoryHost({}), [new Driver(defaultPlugins), ...defaultPlugins]).compilation;
}
