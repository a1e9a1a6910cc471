import { createCompiler } from "./compiler.js";
import { locationOf } from "../core/diagnostics/diagnostic.js";
import { fail, isCompileError, PassList, printProgram, readProgram, verifyProgram } from "../core/index.js";
import { isOptionUse, parseArguments } from "../core/options/arguments.js";
import { failOption } from "../core/options/values.js";
import { memoryHost } from "../core/source/memory-host.js";
import { type CompileOptions, wordsOfOptions } from "./compile.js";
import { defaultPlugins } from "./default-plugins.js";
import { formatDiagnostic } from "./messages.js";

type PassSettings = Pick<CompileOptions, "options" | "plugins" | "builtIns">;

function transform(text: string, { options, plugins = [], builtIns = defaultPlugins }: PassSettings): string {
  const compiler = createCompiler(memoryHost({}), [...builtIns, ...plugins]);
  const { compilation } = compiler;
  if (!compiler.isReady) throw new Error(compiler.run({}).diagnostics[0]!.message);
  const words = wordsOfOptions(options).map((word) => ({ text: word }));
  for (const use of parseArguments(compilation.options, words)) {
    compilation.options.apply(isOptionUse(use) ? use : failOption(`'${use.text}' is not an option`));
  }
  const [program, passes] = [readProgram(text), new PassList(compilation)];
  // Passes count on valid IR. A fragment may name what it does not define.
  const fault = verifyProgram(program, compilation.instructions).find(
    ({ message }) => !message.endsWith("not defined"),
  );
  if (fault) fail(fault.message, fault.position);
  compilation.hooks.lowered.call(passes);
  passes.refuseFailures();
  passes.run(program);
  return printProgram(program);
}

/** Reads IR text, runs the passes that the options give, such as `--passes=mine`, and prints the result. */
export function runPasses(text: string, settings: PassSettings = {}): string {
  try {
    return transform(text, settings);
  } catch (error) {
    if (!isCompileError(error)) throw error;
    const location = error.position && { location: locationOf(error.position) };
    const message = formatDiagnostic({ severity: "error", message: error.message, origins: [], ...location });
    throw new Error(message.trimEnd(), { cause: error });
  }
}
