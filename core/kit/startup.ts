// How formats build their start-up code and find their entry point.
import type { Compilation } from "../compilation.js";
import { ExitCode, fail } from "../diagnostics/compile-error.js";
import type { StartupBlock } from "../format.js";
import type { Program } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Settings } from "../options/settings.js";

const SIGNATURE = '$db "SPHINXC--"z, 239';

/** The pieces of C-- text that a format's start-up code is written around. */
export interface StartupText {
  /** Statements for before the call of `main`. */
  readonly onStart: string;
  /** Statements for after it. They keep (E)AX. */
  readonly onExit: string;
  /** The SPHINXC-- signature, for a place outside any function that is never run. Empty under /X. */
  readonly signature: string;
}

/** A block that gives no order starts last. */
function orderOf({ order }: StartupBlock): number {
  return order ?? Number.MAX_SAFE_INTEGER;
}

export function inStartingOrder(blocks: readonly StartupBlock[]): StartupBlock[] {
  return blocks.toSorted((first, second) => orderOf(first) - orderOf(second));
}

/** What the blocks declare. It must come before their statements. */
export function declarationsOf(blocks: readonly StartupBlock[]): string {
  return blocks.map(({ declarations }) => `${declarations ?? ""}\n`).join("");
}

/** What the blocks do when the program ends, the last to start first. */
export function exitStatements(blocks: readonly StartupBlock[]): string {
  return blocks
    .toSorted((first, second) => orderOf(second) - orderOf(first))
    .map(({ onExit }) => onExit ?? "")
    .join("\n")
    .trim();
}

/** Joins the statements of the blocks that `Format.startup` is given. */
export function startupText(blocks: readonly StartupBlock[], { signature }: Settings): StartupText {
  const onStart = blocks.map((block) => block.onStart ?? "").join("\n");
  return { onStart: onStart.trim(), onExit: exitStatements(blocks), signature: signature ? SIGNATURE : "" };
}

/** The usual `Format.startup`: the blocks' declarations and the template's text, or nothing under /J0. */
export function renderStartup<Values extends object = object>(
  template: (values: StartupText & Values) => string,
  blocks: readonly StartupBlock[],
  settings: Settings,
  values?: Values,
): string {
  if (settings.jumpToMain === "none") return "";
  return declarationsOf(blocks) + template({ ...startupText(blocks, settings), ...values! });
}

/** Refuses a program that has no `main`. */
export function requireMain({ names, settings }: Compilation): LinkSymbol {
  if (!names.find("main")) {
    fail(`there is no function 'main', where ${settings.format.name} programs begin`, undefined, ExitCode.noEntryPoint);
  }
  return names.use("main");
}

/** Makes the function `__startup`, or `main` if there is none, a root of the program, and returns it. */
export function chooseEntry(compilation: Compilation, program: Program): LinkSymbol {
  const main = requireMain(compilation);
  const entry = compilation.names.find("__startup") ? compilation.names.use("__startup") : main;
  program.roots.add(entry);
  return entry;
}

/** For a file that runs from its first byte: makes roots of its first chunk and of any bare labels before it. */
export function enterAtFirstByte({ names }: Compilation, program: Program): void {
  for (const { section, symbol, nodes, kind } of program.chunks) {
    if (section === "post") continue;
    program.roots.add(symbol);
    if (kind === "procedure" || nodes.some((node) => node.kind !== "label" && node.kind !== "align")) return;
  }
  // Only dynamic items are left, and the first one used comes first.
  if (names.find("main")) program.roots.add(names.use("main"));
  else fail("the program has no code and no initialised data", undefined, ExitCode.noEntryPoint);
}

/** Compiles start-up code that needs the whole source, and puts it before the chunk at `index`. */
export function compileAt({ names, settings }: Compilation, program: Program, index: number, text: string): void {
  if (settings.bits !== settings.format.bits) {
    fail(
      `a source for ${settings.format.name} output must end in ${settings.format.bits}-bit code; undo #code32 at its end`,
    );
  }
  const count = program.chunks.length;
  names.compile("start-up", text);
  const added = program.chunks.splice(count);
  program.chunks.splice(index, 0, ...added);
}
