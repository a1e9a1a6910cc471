import template from "#generated/templates/formats/wasm.js";
import { ExitCode, fail } from "../../core/index.js";
import type { Compilation, LinkSymbol, Program, StartupBlock } from "../../core/index.js";
import { compileAt, startupText } from "../../core/kit/index.js";

/** No format has arguments for `main`. Here it must still be given those that it takes off the stack. */
function callOf({ names }: Compilation, callee: LinkSymbol): string {
  const zeros = names.signatureOf(callee)?.parameters.map(() => 0) ?? [];
  return zeros.length > 0 ? `${callee.name}(${zeros.join(", ")});` : `$call ${callee.name}`;
}

/** A module without `main` only serves its exports, and WASI calls the entry of such a module `_initialize`. */
export function addEntry(compilation: Compilation, program: Program, blocks: readonly StartupBlock[]): void {
  const { names, settings } = compilation;
  const callee = names.find("__startup") ?? names.find("main");
  const entry = callee ? "_start" : "_initialize";
  const own = names.find(entry);
  if (own?.exported && own.kind === "function") return;
  if (own)
    fail(`the name '${entry}' belongs to the start-up code; mark a function _export to replace it`, own.position);
  if (!callee && ![...program.roots].some(({ exported }) => exported)) {
    const message = "there is no function 'main', where WASM programs begin, and nothing is marked _export";
    fail(message, undefined, ExitCode.noEntryPoint);
  }
  const text = startupText(blocks, settings);
  if (!callee && !text.onStart) return;
  const hasResult = callee !== undefined && callee.typeName !== "void" && settings.jumpToMain !== "none";
  const calls = hasResult ? "#include <cmmc/wasi/calls.h-->\n" : "";
  compileAt(
    compilation,
    program,
    0,
    calls + template({ ...text, entry, call: callee && callOf(compilation, callee), hasResult }),
  );
}
