import fs from "node:fs";
import path from "node:path";
import type { CompileResult } from "../core/compile-result.js";
import { type Diagnostic, ExitCode, fail, type Location, type OutputFile, withExtension } from "../core/index.js";
import { failOption } from "../core/options/values.js";
import { join } from "../core/source/paths.js";
import type { CommandLine } from "./command-line.js";
import { createCompiler } from "./compiler.js";
import { makeRule } from "./dependencies.js";
import { Driver, type DriverSettings } from "./driver.js";
import { type Disk, type Stamps, withSlashes } from "./file-host.js";
import { helpText } from "./help.js";
import { formatDiagnostic } from "./messages.js";
import { defaultOptions, inOrder, isUseOf, type Job, type Plan } from "./plan.js";
import { withPluginLine } from "./plugin-trace.js";
import { failureOf, type Report, type Reporter } from "./reporter.js";
import { checkRunOptions, runProgram } from "./run/command.js";
import { saveMemoryIfLarge } from "./save-memory.js";
import { offerPlayground, showInWindow } from "./serving.js";
import { isWindows, type World } from "./world.js";
import { isDiscardedOnWindows, makeFolder, writeFiles } from "./write-files.js";

export interface Session {
  readonly world: World;
  readonly line: CommandLine;
  readonly disk: Disk;
  readonly reporter: Reporter;
}

/** Respells a result's paths from the command's folder, given the way from there to the program's. */
export function rebased(result: CompileResult, way: string): CompileResult {
  if (way === "") return result;
  const moved = <Item extends { readonly location?: Location }>(item: Item): Item => {
    const { location } = item;
    return location && !location.file.startsWith("<")
      ? { ...item, location: { ...location, file: join(way, location.file) } }
      : item;
  };
  return {
    ...result,
    files: result.files.map((file) => ({ ...file, path: join(way, file.path) })),
    diagnostics: result.diagnostics.map((each) => ({ ...moved(each), origins: each.origins.map(moved) })),
    warningFile: result.warningFile && join(way, result.warningFile),
  };
}

/** Builds programs one after another, going on after one that fails. */
export class Batch {
  /** What each program read, or looked for. */
  readonly inputs = new Map<Job, Stamps>();
  /** Set when an option such as --help has printed its text, which ends the command. */
  hasPrinted = false;
  private readonly writers = new Map<string, string>();
  /** The files that programs share, such as that of /WF=, as they stand. */
  private readonly gathered = new Map<string, string>();

  constructor(
    private readonly session: Session,
    private readonly plan: Plan,
    /** The response files, config and plugins, which no output may replace either. */
    private readonly planInputs: Stamps,
  ) {}

  /** Gives the exit code of the first that fails. */
  async build(jobs: readonly Job[]): Promise<number> {
    const { reporter } = this.session;
    const codes: number[] = [];
    for (const [index, job] of jobs.entries()) {
      if (jobs.length > 1) reporter.progress(`[${index + 1}/${jobs.length}] ${job.source}`);
      codes.push(await this.buildOne(job));
      if (this.hasPrinted) return codes.at(-1)!;
    }
    const failures = codes.filter((code) => code !== 0);
    if (jobs.length > 1 && failures.length > 0) reporter.status(`${failures.length} of ${jobs.length} programs failed`);
    return failures[0] ?? 0;
  }

  private async buildOne(job: Job): Promise<number> {
    const { world, line, disk, reporter } = this.session;
    const seen: Stamps = new Map();
    this.inputs.set(job, seen);
    const way = withSlashes(path.relative(world.folder, job.folder));
    let source = job.source && join(way || ".", job.source);
    let unreported: readonly Diagnostic[] = [];
    try {
      const host = disk.host(job.folder, seen);
      const driver = new Driver(this.plan.plugins);
      const compiler = createCompiler(host, [driver, ...this.plan.plugins]);
      const { options, sources, hooks } = compiler.compilation;
      saveMemoryIfLarge(hooks, world);
      const uses = compiler.isReady ? inOrder([...defaultOptions(host, options, world), ...job.options], options) : [];
      if (line.programArguments.length > 0 && compiler.isReady && !uses.some(isUseOf("run", options))) {
        failOption("the words after -- are the arguments of a program, so they need --run");
      }
      const compiled = rebased(compiler.run({ source: job.source, options: uses }), way);
      const result = withPluginLine(compiled, this.plan.files, world.folder);
      if (result.exitCode === ExitCode.noSource && !line.json) reporter.print(helpText(compiler.compilation));
      if (result.printed !== undefined) {
        reporter.print(result.printed);
        // An answer about a program, as that of --where, would be buried by the warnings of its build.
        if (sources.main) return result.exitCode;
        if (result.diagnostics.length > 0) reporter.report({ ...result, source });
        this.hasPrinted = true;
        await offerPlayground(driver.settings, job, this.session);
        return result.exitCode;
      }
      source = sources.main ? join(way || ".", sources.main.name) : source;
      unreported = result.diagnostics;
      const { settings } = driver;
      if (result.exitCode === 0) checkRunOptions(settings, this.plan.jobs.length);
      const optionFiles = uses.flatMap(({ position }) => position?.file.path ?? []);
      const inputs = [...new Set([...result.inputs, ...optionFiles])];
      const outputFolder = uses.findLast(isUseOf("output-dir", options))?.value;
      if (outputFolder && result.exitCode === 0) makeFolder(job.folder, outputFolder);
      const diverted = this.divertWarnings(result, inputs);
      const report = this.write({ ...result, source }, settings, inputs, way);
      const willRun = settings.run.value && result.exitCode === 0;
      reporter.report(report, { isQuiet: settings.quiet.value, willRun, diverted });
      unreported = [];
      if (!willRun) {
        if (line.watch && settings.run.value && settings.window.value)
          await showInWindow(report, settings, this.session);
        return result.exitCode;
      }
      const { bytes, path: name } = result.files[0]!;
      const program = { name, bytes, target: settings.target()!, args: line.programArguments };
      const places = { folder: job.folder, sourceFolder: path.dirname(path.resolve(world.folder, source!)), inputs };
      return await runProgram({ ...program, ...places }, settings, this.session);
    } catch (error) {
      const failure = failureOf(error);
      reporter.report({ ...failure, source, diagnostics: [...unreported, ...failure.diagnostics] });
      return failure.exitCode;
    }
  }

  private write(report: Report, settings: DriverSettings, inputs: readonly string[], way: string): Report {
    const [program] = report.files;
    if (!program) return report;
    const { folder } = this.session.world;
    const target = path.resolve(folder, program.path);
    const earlier = this.writers.get(target);
    if (earlier !== undefined && fs.statSync(target, { throwIfNoEntry: false })?.isFile()) {
      fail(`cannot write '${program.path}': it has just been built from '${earlier}'`, undefined, ExitCode.cannotWrite);
    }
    const files = [...report.files, ...this.dependencyFiles(program.path, settings, inputs, way)];
    this.save(files, inputs);
    this.writers.set(target, report.source!);
    return { ...report, files };
  }

  private save(files: readonly OutputFile[], inputs: readonly string[]): void {
    const { world } = this.session;
    const kept = isWindows(world) ? files.filter((file) => !isDiscardedOnWindows(file)) : files;
    writeFiles(kept, world.folder, [...inputs, ...this.planInputs.keys()]);
  }

  private dependencyFiles(
    target: string,
    settings: DriverSettings,
    inputs: readonly string[],
    way: string,
  ): OutputFile[] {
    const { dependencies, dependencyFile } = settings;
    if (!dependencies.value && !dependencyFile.given) return [];
    const folder = fs.realpathSync.native(this.session.world.folder);
    const names = inputs.map((input) => withSlashes(path.relative(folder, input)));
    const name = dependencyFile.value ? join(way || ".", dependencyFile.value) : withExtension(target, ".d");
    return [this.gather(name, makeRule(target, names, isWindows(this.session.world)))];
  }

  private divertWarnings({ warningFile, diagnostics }: CompileResult, inputs: readonly string[]): Diagnostic[] {
    if (warningFile === undefined) return [];
    const warnings = diagnostics.filter(({ severity }) => severity === "warning");
    const file = this.gather(withSlashes(warningFile), warnings.map((warning) => formatDiagnostic(warning)).join(""));
    this.save([file], inputs);
    return warnings;
  }

  private gather(name: string, text: string): OutputFile {
    const key = path.resolve(this.session.world.folder, name);
    this.gathered.set(key, (this.gathered.get(key) ?? "") + text);
    return { path: name, bytes: Buffer.from(this.gathered.get(key)!) };
  }
}
