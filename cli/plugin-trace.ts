import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { CompileResult } from "../core/compile-result.js";
import type { Origin } from "../core/index.js";
import { statOf, withSlashes } from "./file-host.js";

/** The plugins' modules, as absolute paths by plugin name. */
export type PluginFiles = ReadonlyMap<string, string>;

function originIn(stack: string, files: PluginFiles, folder: string): Origin | undefined {
  for (const frame of stack.split("\n")) {
    const [, line, column] = /:(\d+):(\d+)\)?$/.exec(frame)?.map(Number) ?? [];
    const [name, file] =
      [...files].find(([, each]) => frame.includes(pathToFileURL(each).href) || frame.includes(each)) ?? [];
    if (!line || !column || !file) continue;
    const sourceLine = (statOf(file) && fs.readFileSync(file, "utf8").split(/\r?\n/)[line - 1]) ?? "";
    const location = {
      file: withSlashes(path.relative(folder, file)),
      path: withSlashes(file),
      line,
      column,
      sourceLine,
    };
    return { message: `thrown here, in the plugin '${name}'`, location };
  }
  return undefined;
}

/** Adds to an internal error the line of the plugin that the exception came through, if any. */
export function withPluginLine(result: CompileResult, files: PluginFiles, folder: string): CompileResult {
  const { cause, diagnostics } = result;
  const origin = cause instanceof Error && originIn(cause.stack ?? "", files, folder);
  const last = diagnostics.at(-1);
  if (!origin || !last) return result;
  return { ...result, diagnostics: diagnostics.with(-1, { ...last, origins: [origin, ...last.origins] }) };
}
