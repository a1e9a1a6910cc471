import { Compiler } from "../core/compile.js";
import type { Host, Plugin } from "../core/index.js";
import type { Listener } from "../core/listener.js";
import { x86 } from "../targets/x86/index.js";
import { defaultPlugins } from "./default-plugins.js";
import { isReserved } from "./reserved-names.js";

const builtIns = new WeakSet<Plugin>([x86, ...defaultPlugins]);

/** For a plugin that comes with the compiler and is in no list. */
export function markBuiltIn(plugin: Plugin): Plugin {
  builtIns.add(plugin);
  return plugin;
}

/** A format that names no target counts on x86, so that plugin is in no list and cannot be left out. */
export function createCompiler(host: Host, plugins: readonly Plugin[], listener?: Listener): Compiler {
  return new Compiler(host, [x86, ...plugins], { has: (plugin) => builtIns.has(plugin), isReserved }, listener);
}
