import { Compiler } from "../core/compile.js";
import { isCompileError } from "../core/diagnostics/compile-error.js";
import { locationOf } from "../core/diagnostics/diagnostic.js";
import { isOptionUse, parseArguments } from "../core/options/arguments.js";
import type { OptionUse } from "../core/options/spec.js";
import { defaultPlugins } from "./default-plugins.js";
import { Disk } from "./file-host.js";
import { formatDiagnostic } from "./messages.js";
import { findText, openText, optionsOf } from "./option-files.js";
import type { World } from "./world.js";
import { writeFiles } from "./write-files.js";

function build(args: readonly string[], world: World): number {
  const host = new Disk(world.variables).host(world.folder);
  const compiler = new Compiler(host, defaultPlugins);
  const { options } = compiler.compilation;
  const ini = findText(host, "c--.ini") ?? findText(host, `${host.compilerFolder}/c--.ini`);
  const uses: OptionUse[] = ini ? optionsOf(ini, options) : [];
  let source: string | undefined;
  for (const argument of parseArguments(
    options,
    args.map((text) => ({ text })),
  )) {
    if (isOptionUse(argument)) uses.push(argument);
    else if (/^\+|\.ini$/i.test(argument.text))
      uses.push(...optionsOf(openText(host, argument.text.replace(/^\+/, "")), options));
    else source = argument.text;
  }
  const result = compiler.run({ source, options: uses });
  for (const diagnostic of result.diagnostics) world.stderr.write(formatDiagnostic(diagnostic));
  if (result.cause instanceof Error && world.variables.CMMC_DEBUG) world.stderr.write(`${result.cause.stack}\n`);
  if (result.printed) world.stdout.write(result.printed);
  writeFiles(result.files, world.folder, result.inputs);
  return result.exitCode;
}

/** Runs the command and gives its exit code. */
export async function main(args: readonly string[], world: World): Promise<number> {
  try {
    return build(args, world);
  } catch (error) {
    if (!isCompileError(error)) throw error;
    const location = error.position && { location: locationOf(error.position) };
    world.stderr.write(formatDiagnostic({ severity: "error", message: error.message, origins: [], ...location }));
    return error.exitCode;
  }
}
