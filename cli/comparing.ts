// --compare. Its work is in compare/, a bundle of its own that a plain compile never reads. This lends it the compiler.
import { createRequire } from "node:module";
import path from "node:path";
import type { CompileResult } from "../core/compile-result.js";
import { type Image, isCompileError, type Plugin } from "../core/index.js";
import { failOption } from "../core/options/values.js";
import { rebased, type Session } from "./batch.js";
import { CommandLine } from "./command-line.js";
import type * as Compare from "./compare/index.js";
import { wordsOfOptions } from "./compile.js";
import { createCompiler } from "./compiler.js";
import { Driver } from "./driver.js";
import { withSlashes } from "./file-host.js";
import { COMPILER_FOLDER } from "./installation.js";
import { defaultOptions, inOrder, type Job, makePlan, type Plan } from "./plan.js";
import { withPluginLine } from "./plugin-trace.js";
import { failureOf } from "./reporter.js";
import { countIfPossible } from "./run/count.js";
import type { Runnable } from "./run/index.js";
import type { RunResult } from "./run/run-result.js";

export interface Built {
  readonly result: CompileResult;
  /** Absent if the build failed. */
  readonly program: Runnable | undefined;
  /** What --timeout allows its run, in milliseconds. */
  readonly timeout: number;
}

export interface Tools extends Session {
  /** The command's plan, with these options added. */
  plan(options: string): Promise<Plan>;
  /** Writes nothing. */
  build(plan: Plan, job: Job): Built;
  /** Gives the reason if the program cannot be run here. */
  run(program: Runnable, timeout: number): Promise<RunResult | string>;
  refuse(message: string): never;
}

function build({ world, line, disk }: Session, plan: Plan, job: Job): Built {
  let counted: Image | undefined;
  const keepImage: Plugin = {
    name: "comparing",
    apply: ({ hooks }) => hooks.done.tap("comparing", (_, image) => void (counted = image)),
  };
  const [host, driver] = [disk.host(job.folder), new Driver(plan.plugins)];
  const compiler = createCompiler(host, [driver, ...plan.plugins, keepImage]);
  const { options } = compiler.compilation;
  const uses = compiler.isReady ? inOrder([...defaultOptions(host, options, world), ...job.options], options) : [];
  const compiled = compiler.run({ source: job.source, options: uses });
  const way = withSlashes(path.relative(world.folder, job.folder));
  const result = withPluginLine(rebased(compiled, way), plan.files, world.folder);
  const [file] = result.files;
  const program = file && {
    bytes: file.bytes,
    target: driver.settings.target()!,
    args: line.programArguments,
    counted,
  };
  return { result, program, timeout: 1000 * driver.settings.timeout.value };
}

/** The added words go where they count for every program, and win over the others. */
function withWords(args: readonly string[], options: string): string[] {
  const end = args.findIndex((word) => word === "--" || /^--program(=|$)/.test(word));
  return args.toSpliced(end < 0 ? args.length : end, 0, ...wordsOfOptions(options));
}

/** Gives the exit code. */
export async function compareBuilds(
  args: readonly string[],
  sets: readonly string[],
  session: Session,
): Promise<number> {
  const { world, disk, reporter } = session;
  const tools: Tools = {
    ...session,
    plan: (options) => makePlan(new CommandLine(withWords(args, options)), world, disk, new Map()),
    build: (plan, job) => build(session, plan, job),
    run: (program, timeout) =>
      countIfPossible(program, timeout).catch((error: unknown) =>
        isCompileError(error) ? error.message : Promise.reject(error),
      ),
    refuse: failOption,
  };
  try {
    const bundle = path.join(COMPILER_FOLDER, "dist", "compare.cjs");
    return await (createRequire(bundle)(bundle) as typeof Compare).compare(sets, tools);
  } catch (error) {
    const failure = failureOf(error);
    reporter.report(failure);
    return failure.exitCode;
  }
}
