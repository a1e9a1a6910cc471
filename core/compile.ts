import type { Compilation, Plugin } from "./compilation.js";
import type { CompileResult } from "./compile-result.js";
import { checkFormat, describeFormat, functionsOf } from "./contracts/format.js";
import { CONTRACTS } from "./contracts/hooks.js";
import { abandonIfPromise, Blame } from "./diagnostics/blame.js";
import { ExitCode, fail, isCompileError } from "./diagnostics/compile-error.js";
import { TooManyErrors } from "./diagnostics/diagnostics.js";
import { FORMAT_SLIP } from "./format-steps.js";
import { FrontEnd } from "./front-end.js";
import type { Program } from "./ir/program.js";
import type { Image } from "./link/image.js";
import type { Listener } from "./listener.js";
import { isOptionUse, parseArguments } from "./options/arguments.js";
import { Claims, CORE, type NameKind } from "./options/claims.js";
import type { Option, OptionUse } from "./options/spec.js";
import { failOption } from "./options/values.js";
import { declareOutputPath } from "./output-path.js";
import { PASS_FAILED } from "./passes/fall-back.js";
import { PASS_ORDER, PassList } from "./passes/pass-list.js";
import { createServices } from "./services.js";
import type { Host } from "./source/host.js";
import type { SourceFile } from "./source/source-file.js";

export interface CompileRequest {
  /** The main file. /MIF= names it when this is absent. */
  readonly source?: string | undefined;
  /** Words as on a command line, or options that have been parsed already. */
  readonly options?: readonly string[] | readonly OptionUse[] | undefined;
}

/** What comes with the compiler. */
export interface BuiltIns {
  has(plugin: Plugin): boolean;
  /** Whether the name is theirs for good. */
  isReserved(kind: NameKind, name: string): boolean;
}

type Outcome = Partial<Pick<CompileResult, "files" | "summary" | "printed" | "cause">>;

/** Takes one program from its options to its files. */
export class Compiler {
  readonly compilation: Compilation;
  private readonly frontEnd: FrontEnd;
  private readonly blame = new Blame();
  private readonly outputPath: ReturnType<typeof declareOutputPath>;
  private readonly mainFile: Option<string | undefined>;
  private readonly warningFile: Option<string | undefined>;
  private setUpFailure: Outcome | undefined;

  constructor(
    host: Host,
    plugins: readonly Plugin[],
    private readonly builtIns: BuiltIns,
    /** With one, the program is only checked. */
    private readonly listener?: Listener,
  ) {
    this.blame.plugin = CORE;
    const services = createServices(host, new Claims(() => this.blame.plugin, builtIns.isReserved), this.blame.authors);
    const { options } = services;
    this.blame.watch(services.hooks, CONTRACTS);
    services.diagnostics.declareWarning(PASS_FAILED);
    services.diagnostics.declareWarning(PASS_ORDER);
    services.diagnostics.declareWarning(FORMAT_SLIP);
    this.outputPath = declareOutputPath(options);
    const file = { type: "text", argument: "file" } as const;
    this.mainFile = options.declare({
      ...file,
      name: "MIF",
      long: "main",
      group: "source",
      scope: "command-line",
      help: "the source to compile when the command line names none",
    });
    this.warningFile = options.declare({
      ...file,
      name: "WF",
      long: "warning-file",
      group: "messages",
      help: "write the warnings to this file",
    });
    this.frontEnd = new FrontEnd(services, this.blame, listener);
    const outputPath = (): string => this.outputPath(services.sources.main!.name, services.settings.format);
    this.compilation = { ...services, names: this.frontEnd, outputPath, activePlugin: () => this.blame.plugin };
    this.blame.plugin = undefined;
    for (const plugin of plugins) this.setUpFailure ??= this.attempt(() => this.applyPlugin(plugin));
  }

  /** Whether every plugin was applied. If not, `run` says why. */
  get isReady(): boolean {
    return this.setUpFailure === undefined;
  }

  /** Can be called once. It never throws. */
  run({ source, options = [] }: CompileRequest): CompileResult {
    const outcome = this.setUpFailure ?? this.attempt(() => this.build(source, options));
    const { diagnostics, sources } = this.compilation;
    return {
      exitCode: diagnostics.exitCode,
      files: [],
      diagnostics: diagnostics.list,
      inputs: [...sources.filesRead.keys()],
      warningFile: this.warningFile.value,
      ...(diagnostics.stats && { stats: diagnostics.stats }),
      ...outcome,
    };
  }

  private applyPlugin(plugin: Plugin): undefined {
    this.blame.stage = `applying the plugin '${plugin.name}'`;
    this.compilation.options.owner = `the plugin '${plugin.name}'`;
    this.blame.plugin = { name: plugin.name, builtIn: this.builtIns.has(plugin) };
    if (!this.blame.plugin.builtIn) this.blame.outsiders.push(plugin.name);
    const answer: unknown = plugin.apply(this.compilation);
    this.blame.plugin = undefined;
    if (abandonIfPromise(answer)) {
      failOption(
        `the plugin '${plugin.name}' has an async apply, but compiling is synchronous; await at the top of its module`,
      );
    }
  }

  private build(source: string | undefined, words: NonNullable<CompileRequest["options"]>): Outcome {
    const { options, sources, diagnostics } = this.compilation;
    this.blame.stage = "reading the options";
    this.applyOptions(words);
    if (options.printers.length > 0) return { printed: this.printed() };
    if (options.format.value) checkFormat(options.format.value);
    const name = source ?? this.mainFile.value ?? fail("no source file is named", undefined, ExitCode.noSource);
    const main = sources.openMain(name);
    this.blame.stage = "reading the source";
    const program = this.frontEnd.read(main);
    diagnostics.current = undefined;
    this.listener?.ends(program);
    if (diagnostics.hasErrors || this.listener) return {};
    const image = this.linkProgram(program);
    const outcome = image && !diagnostics.hasErrors ? this.emit(image, main) : {};
    return diagnostics.hasErrors ? {} : outcome;
  }

  private printed(): string {
    return this.compilation.options.printers.map((print) => print()).join("");
  }

  private applyOptions(words: readonly (string | OptionUse)[]): void {
    const { options } = this.compilation;
    const texts = words.filter((word) => typeof word === "string").map((text) => ({ text }));
    for (const use of texts.length > 0 ? parseArguments(options, texts) : (words as OptionUse[])) {
      options.apply(isOptionUse(use) ? use : failOption(`'${use.text}' is not an option`));
    }
  }

  private linkProgram(program: Program): Image | undefined {
    const { hooks, diagnostics, targets } = this.compilation;
    this.blame.stage = "running the passes";
    const passes = new PassList(this.compilation);
    hooks.lowered.call(passes);
    passes.run(program);
    if (diagnostics.hasErrors) return undefined;
    this.blame.stage = `linking for the target '${targets.chosen.name}'`;
    targets.prepare(program, this.compilation);
    hooks.layout.call(program);
    return targets.link(program, this.compilation);
  }

  private emit(image: Image, main: SourceFile): Outcome {
    const { hooks, options, settings, diagnostics } = this.compilation;
    const { format } = settings;
    this.blame.stage = `writing ${describeFormat(format)}`;
    const bytes = functionsOf(format).emit(image);
    const files = [{ path: this.outputPath(main.name, format), bytes: hooks.emit.call(bytes, image) }];
    hooks.done.call(files, image);
    if (options.printers.length > 0) return { printed: this.printed() };
    const sizes = { code: 0, data: 0, post: 0, stack: settings.stackSize };
    for (const { chunk, size } of image.chunks) sizes[chunk.section] += size;
    return { files, summary: { format: format.name, sizes, facts: diagnostics.facts } };
  }

  /** Turns whatever a step throws into a message. */
  private attempt(step: () => Outcome | undefined): Outcome | undefined {
    const { diagnostics } = this.compilation;
    try {
      return step();
    } catch (error) {
      if (isCompileError(error)) {
        diagnostics.fatal(error.message, error.position, error.exitCode);
      } else if (error instanceof TooManyErrors) {
        diagnostics.fatal(error.message, undefined, ExitCode.tooManyErrors);
      } else {
        const { message, position = diagnostics.current } = this.blame.describe(error);
        diagnostics.fatal(message, position, ExitCode.internalError);
        return { cause: error };
      }
      return {};
    }
  }
}
