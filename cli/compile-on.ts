// What `compile` does under Node and in a browser alike.
import type { CompileResult } from "../core/compile-result.js";
import type { Host, Plugin } from "../core/index.js";
import { splitOptions, unquote } from "../core/options/arguments.js";
import { memoryHost, type MemoryFiles } from "../core/source/memory-host.js";
import { createCompiler, markBuiltIn } from "./compiler.js";
import { defaultPlugins } from "./default-plugins.js";

export interface CompileOptions {
  /** The main file. */
  readonly source: string;
  /** As on a command line: `"/OC /D=DEBUG"` or `["/OC", "/D=DEBUG"]`. No ini or config file is read. */
  readonly options?: string | readonly string[] | undefined;
  /** Files in memory, by path, which hide those on disk. Text is stored as UTF-8. */
  readonly files?: MemoryFiles | undefined;
  /** Where relative paths start; by default the current folder. */
  readonly folder?: string | undefined;
  /** Takes the place of the disk, the environment and the clock. */
  readonly host?: Host | undefined;
  /** Applied after the built-in ones. */
  readonly plugins?: readonly Plugin[] | undefined;
  /** Takes the place of `defaultPlugins`. */
  readonly builtIns?: readonly Plugin[] | undefined;
}

/** A result is data already, so the command's --json is taken and changes nothing. */
const takesJson = markBuiltIn({
  name: "json",
  apply({ options }) {
    const help = "changes nothing here, where the result is data already";
    if (!options.find("json")) options.declare({ type: "flag", long: "json", scope: "command-line", help });
  },
});

export function wordsOfOptions(options: CompileOptions["options"] = []): readonly string[] {
  if (typeof options !== "string") return options;
  return splitOptions(options).map((word) => unquote(word).replace(/^([^="]*=)"([^"]*)"$/, "$1$2"));
}

export function compileOn(host: Host, request: CompileOptions): CompileResult {
  const { source, options, files, plugins = [], builtIns = defaultPlugins } = request;
  const words = wordsOfOptions(options);
  const last = words.includes("--json") ? [takesJson] : [];
  const compiler = createCompiler(files ? memoryHost(files, host) : host, [...builtIns, ...plugins, ...last]);
  return compiler.run({ source, options: words });
}
