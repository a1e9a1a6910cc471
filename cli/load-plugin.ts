import fs from "node:fs";
import { register } from "node:module";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Plugin } from "../core/index.js";
import { failOption } from "../core/options/values.js";
import { checkValue, inside, positionOf } from "./config/check.js";
import type { PluginEntry } from "./config/config.js";
import { stampOf, statOf, type Stamps } from "./file-host.js";
import { COMPILER_FOLDER } from "./installation.js";
import type { World } from "./world.js";

interface PluginModule {
  readonly default?: unknown;
  readonly schema?: object;
}

export interface Loaded {
  readonly plugin: Plugin;
  readonly file: string;
  /** Whether the module exports a function, which has been given the entry's options. */
  readonly isConfigured: boolean;
}

const OWN_ENTRY = pathToFileURL(path.join(COMPILER_FOLDER, "dist", "index.js")).href;
const REDIRECT = `export const resolve = (name, context, next) =>
  next(name, /^cmmc(\\/|$)/.test(name) ? { ...context, parentURL: ${JSON.stringify(OWN_ENTRY)} } : context);`;

let isRedirected = false;
const firstStamps = new Map<string, string>();

function isPlugin(value: unknown): value is Plugin {
  const { name, apply } = (value ?? {}) as Partial<Plugin>;
  return typeof name === "string" && name !== "" && typeof apply === "function";
}

async function resolvePackage(name: string, from: string): Promise<string | undefined> {
  const { moduleResolve } = await import("import-meta-resolve");
  try {
    return moduleResolve(name, pathToFileURL(from), new Set(["node", "import"]), false).href;
  } catch {
    return undefined;
  }
}

export async function locate(use: string, folder: string): Promise<string | undefined> {
  const file = path.resolve(folder, use.replaceAll("\\", "/"));
  if (statOf(file)?.isFile()) return fs.realpathSync(file);
  const url = await resolvePackage(use, path.join(folder, "config"));
  return url?.startsWith("file:") ? fileURLToPath(url) : undefined;
}

/** A plugin's `cmmc` must be the compiler that is running, even one installed globally. */
async function shareCompiler(file: string): Promise<void> {
  if (isRedirected || (await resolvePackage("cmmc", file)) === OWN_ENTRY) return;
  isRedirected = true;
  register(`data:text/javascript,${encodeURIComponent(REDIRECT)}`);
}

/** Node keeps a module for ever, so one that has changed under --watch needs a new address. */
function addressOf(file: string, stamp: string): string {
  if (!firstStamps.has(file)) firstStamps.set(file, stamp);
  return pathToFileURL(file).href + (firstStamps.get(file) === stamp ? "" : `?${encodeURIComponent(stamp)}`);
}

export async function loadPlugin(entry: PluginEntry, folder: string, world: World, seen: Stamps): Promise<Loaded> {
  const { use, options = {}, place } = entry;
  const position = place && positionOf(place);
  const guarded = async <Value>(step: () => Value | Promise<Value>): Promise<Value> => {
    try {
      return await step();
    } catch (error) {
      if ((error as Error | undefined)?.name === "CompileError") throw error;
      if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_UNKNOWN_FILE_EXTENSION" && /\.[cm]?ts$/.test(use))
        failOption(`cannot load the plugin '${use}': this Node cannot run TypeScript, so build it with tsc`, position);
      return failOption(
        `cannot load the plugin '${use}': ${error instanceof Error ? `${error.name}: ${error.message}` : String(error)}`,
        position,
      );
    }
  };
  const file = await locate(use, folder);
  const stamp = stampOf(file === undefined ? undefined : statOf(file));
  seen.set(file ?? path.resolve(folder, use), stamp);
  if (!file) failOption(`cannot find the plugin '${use}': it is neither a file nor an installed package`, position);
  await shareCompiler(file);
  const module = (await guarded(() => world.importModule(addressOf(file, stamp)))) as PluginModule;
  // CommonJS that was compiled from a module has its default one level down.
  const exported = (module.default as PluginModule | undefined)?.default ?? module.default ?? module;
  const isConfigured = typeof exported === "function";
  const { schema } = module;
  if (isConfigured && schema) {
    const nowhere = {
      file: { path: use, name: `--plugin ${use}`, text: "{}", builtIn: false },
      strict: "{}",
      path: [],
    };
    await guarded(() => checkValue(schema, options, inside(place ?? nowhere, "options")));
  }
  const plugin: unknown = isConfigured ? await guarded(() => exported(options)) : exported;
  if (isPlugin(plugin)) return { plugin, file, isConfigured };
  return failOption(
    `'${use}' is not a plugin: its default export must be { name, apply }, or a function that returns one`,
    position,
  );
}
