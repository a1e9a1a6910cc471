// `cmmc/testing`: compile a snippet, look at its instructions, run it.
import type { CompileResult } from "../core/compile-result.js";
import { printInstruction, type Image, type Plugin } from "../core/index.js";
import { compile, type CompileOptions } from "./compile.js";
import { markBuiltIn } from "./compiler.js";
import { formatDiagnostic } from "./messages.js";
import { countPrograms } from "./run/count.js";
import type { RunResult } from "./run/run-result.js";
import { runPrograms, watchTarget, type Runnable, type Target } from "./run/index.js";

export { runPasses } from "./run-passes.js";

export interface SnippetOptions extends Omit<CompileOptions, "source"> {
  /** The snippet's file name; `test.c--` by default. */
  readonly name?: string | undefined;
}

/** A snippet that has compiled. */
export interface Snippet extends CompileResult {
  /** The program's file. */
  readonly bytes: Uint8Array;
  readonly image: Image;
  /** A function's instructions as they are in the file, such as `xor ax, ax`. */
  instructions(name?: string): string[];
}

export interface RunOptions {
  readonly args?: readonly string[] | undefined;
  /** Standard input. */
  readonly input?: string | Uint8Array | undefined;
  /** The environment of a WebAssembly program. */
  readonly variables?: Readonly<Record<string, string>> | undefined;
  /** Put in the folder of a WebAssembly program, or by 8.3 path in that of a DOS program. */
  readonly files?: Readonly<Record<string, string | Uint8Array>> | undefined;
}

export interface Run {
  /** Standard output, with one character for each byte. */
  readonly output: string;
  readonly errorOutput: string;
  readonly exitCode: number;
  /** A DOS or WebAssembly program's folder afterwards, by path. Those of DOS are in capitals. */
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** Set if the program crashed or ran out of time. */
  readonly fault?: string;
}

export interface CountedRun extends Run {
  /** How many instructions the program executed. Absent if it has a `fault`. */
  readonly instructions?: number;
}

const DEFAULT_TIMEOUT = 60_000;

const targets = new WeakMap<Snippet, Target>();

function instructionsOf({ chunks }: Image, name: string): string[] {
  const placed = chunks.find(({ chunk }) => chunk.symbol.name === name);
  if (!placed) throw new Error(`the program has no function '${name}'; a pass may have inlined or dropped it`);
  return placed.nodes.flatMap(({ node }) => (node.kind === "instruction" ? printInstruction(node) : []));
}

const strictPasses: Plugin = {
  name: "strict-passes",
  apply: ({ hooks }) => hooks.lowered.tap("strict-passes", (passes) => passes.refuseFailures()),
};

/** Compiles text that may have errors. The failure of any pass is one. */
export function tryCompile(text: string | Uint8Array, settings: SnippetOptions = {}): CompileResult {
  const { name = "test.c--", files, plugins = [] } = settings;
  return compile({
    ...settings,
    source: name,
    files: { ...files, [name]: text },
    plugins: [...plugins, markBuiltIn(strictPasses)],
  });
}

/** Throws the compiler's messages if the text does not compile. */
export function compileSnippet(text: string | Uint8Array, settings: SnippetOptions = {}): Snippet {
  let linked: { image: Image; target: Target } | undefined;
  const observer: Plugin = {
    name: "testing",
    apply(compilation) {
      const target = watchTarget(compilation);
      compilation.hooks.done.tap("testing", (_, image) => void (linked = { image, target: target()! }));
    },
  };
  const result = tryCompile(text, { ...settings, plugins: [...(settings.plugins ?? []), markBuiltIn(observer)] });
  if (result.exitCode !== 0 || !linked) {
    const messages = result.diagnostics.map((diagnostic) => formatDiagnostic(diagnostic)).join("");
    throw new Error(messages.trimEnd() || "no program was made", { cause: result.cause });
  }
  const { image, target } = linked;
  const instructions = (name = "main"): string[] => instructionsOf(image, name);
  const snippet = { ...result, bytes: result.files[0]!.bytes, image, instructions };
  targets.set(snippet, target);
  return snippet;
}

function bytesOf(content: string | Uint8Array): Uint8Array {
  return typeof content === "string" ? Buffer.from(content, "latin1") : content;
}

function runnableOf(job: Snippet | readonly [Snippet, RunOptions]): Runnable {
  const [snippet, { args, variables, input = "", files = {} }] = "bytes" in job ? [job, {} as RunOptions] : job;
  const target = targets.get(snippet);
  if (!target) throw new TypeError("only a result of compileSnippet can be run");
  const stored = new Map(Object.entries(files).map(([name, content]) => [name, bytesOf(content)]));
  return { bytes: snippet.bytes, target, args, variables, input: bytesOf(input), files: stored };
}

function runOf(result: RunResult): CountedRun {
  const text = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");
  return { files: new Map(), ...result, output: text(result.output), errorOutput: text(result.errorOutput) };
}

/** Runs many programs for the price of one start of the emulator. `timeout` is in milliseconds for each. */
export async function runAll(
  jobs: readonly (Snippet | readonly [Snippet, RunOptions])[],
  { timeout = DEFAULT_TIMEOUT }: { readonly timeout?: number | undefined } = {},
): Promise<Run[]> {
  return (await runPrograms(jobs.map(runnableOf), timeout)).map(runOf);
}

/** Runs a DOS or flat 32-bit program in an emulator, or WebAssembly in Node. */
export async function run(snippet: Snippet, settings: RunOptions & { readonly timeout?: number } = {}): Promise<Run> {
  return (await runAll([[snippet, settings]], settings))[0]!;
}

/** As `runAll`, and counts the instructions that each program executes. It throws for a format that it cannot count. */
export async function countAll(
  jobs: readonly (Snippet | readonly [Snippet, RunOptions])[],
  { timeout = DEFAULT_TIMEOUT }: { readonly timeout?: number | undefined } = {},
): Promise<CountedRun[]> {
  const programs = jobs.map((job) => ({ ...runnableOf(job), counted: ("bytes" in job ? job : job[0]).image }));
  return (await countPrograms(programs, timeout)).map(runOf);
}

/** Runs a 16-bit DOS or flat 32-bit program, and counts the instructions that it executes. */
export async function countInstructions(
  snippet: Snippet,
  settings: RunOptions & { readonly timeout?: number } = {},
): Promise<CountedRun> {
  return (await countAll([[snippet, settings]], settings))[0]!;
}
