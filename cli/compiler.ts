import { Compiler } from "../core/compile.js";
import type { Host, Plugin } from "../core/index.js";
import { x86 } from "../targets/x86/index.js";
import { defaultPlugins } from "./default-plugins.js";

const BUILT_IN: ReadonlySet<Plugin> = new Set([x86, ...defaultPlugins]);

/** A format that names no target counts on x86, so that plugin is in no list and cannot be left out. */
export function createCompiler(host: Host, plugins: readonly Plugin[]): Compiler {
  return new Compiler(host, [x86, ...plugins], BUILT_IN);
}
