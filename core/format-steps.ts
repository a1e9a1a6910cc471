// What the front end asks of the output format.
import type { Compilation, GlobalNames } from "./compilation.js";
import { describeFormat, functionsOf, ownerOfFormat, slipIn } from "./contracts/format.js";
import type { Authors } from "./diagnostics/authors.js";
import type { WarningKind } from "./diagnostics/warnings.js";
import type { Format, StartupBlock } from "./format.js";
import type { Program } from "./ir/program.js";
import { isInFile } from "./kit/segments.js";
import { inStartingOrder } from "./kit/startup.js";

export const FORMAT_SLIP: WarningKind = {
  number: 65,
  name: "format-slip",
  help: "a plugin's format has no name, or a system that the compiler does not know",
  shown: "always",
};

/** The start-up code as C-- text, with the blocks of all plugins in it. */
export function startupOf(
  { hooks, settings, diagnostics }: Pick<Compilation, "hooks" | "settings" | "diagnostics">,
  authors: Authors,
): string | undefined {
  const blocks: StartupBlock[] = [];
  hooks.startup.call(blocks);
  const { format } = settings;
  const slip = slipIn(format);
  if (slip) diagnostics.warn(FORMAT_SLIP, slip);
  const text = functionsOf(format).startup?.(inStartingOrder(blocks));
  if (ownerOfFormat(format)) {
    for (const gift of [text, ...Object.values(format.systemLayer ?? {})]) authors.note(describeFormat(format), gift);
  }
  return text;
}

/** A format that names no roots may enter anywhere, so all that the source has placed is kept, and `main`. */
export function finishFormat(format: Format, program: Program, names: GlobalNames): void {
  functionsOf(format).finish?.(program);
  if (!ownerOfFormat(format)) return;
  const main = names.find("main");
  const hasRoots = program.roots.size > 0 && (format.finish || !main);
  if (hasRoots) return;
  // One segment may hold everything, and its first byte may be the entry.
  program.chunks = [...program.chunks.filter(isInFile), ...program.chunks.filter((chunk) => !isInFile(chunk))];
  for (const { symbol, dynamic } of program.chunks) if (!dynamic) program.roots.add(symbol);
  for (const name of ["__startup", "main"]) if (names.find(name)) program.roots.add(names.use(name));
}
