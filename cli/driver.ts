import type { Compilation, Option, Options, OptionSpec, Plugin } from "../core/index.js";
import { LANGUAGE_VERSION } from "../core/options/predefined.js";
import { failOption } from "../core/options/values.js";
import { VERSION } from "../core/version.js";
import { EARLY_OPTIONS } from "./command-line.js";
import { markBuiltIn } from "./compiler.js";
import { helpText } from "./help.js";
import { watchTarget, type Target } from "./run/index.js";

/** The options that the command obeys after a program has compiled. */
export interface DriverSettings {
  readonly quiet: Option<boolean>;
  readonly run: Option<boolean>;
  /** In seconds. */
  readonly timeout: Option<number>;
  readonly window: Option<boolean>;
  readonly keys: Option<string | undefined>;
  readonly screenshot: Option<string | undefined>;
  readonly port: Option<number>;
  /** Set by --playground, and with a folder by --write-playground. */
  playground(): { readonly folder: string | undefined } | undefined;
  readonly dependencies: Option<boolean>;
  readonly dependencyFile: Option<string | undefined>;
  target(): Target | undefined;
}

const PLANNING_OPTIONS = [
  { long: "write-launcher", argument: "folder", help: "put a c--.exe for Windows in this folder, and compile nothing" },
  { long: "program", argument: "source", help: "a source with options of its own: those up to the next --program" },
  { long: "folder", argument: "folder", help: "compile as if the command were typed in this folder" },
  {
    long: "compare",
    argument: "options",
    group: "research",
    help: "build and run the programs, or those in a folder, with and without these options, and print a table",
  },
] as const;

/** The launcher takes `--lsp`, and a server's own option, before the compiler sees them. */
const SERVER_OPTIONS = [
  { long: "lsp", help: "as the first word: be a language server for an editor, on standard input and output" },
  { long: "trust-plugins", help: "after --lsp: load the plugins that a project names, and so run their code" },
] as const;

const SHARED = { group: "driver", scope: "command-line" } as const;

/** Whether cmmc.config.json can give it among its `options`. */
export function isForConfig({ long }: OptionSpec): boolean {
  return ![...EARLY_OPTIONS, ...PLANNING_OPTIONS, ...SERVER_OPTIONS].some((spec) => spec.long === long);
}

/** These are taken from the command line before the options are applied, so they are declared only for the help. */
function declareEarly(options: Options): void {
  for (const spec of [...EARLY_OPTIONS, ...PLANNING_OPTIONS]) {
    options.declare({
      ...SHARED,
      ...spec,
      type: "action",
      run: ({ position }) =>
        failOption(`--${spec.long} works only on the command line or in a response file`, position),
    });
  }
  for (const spec of SERVER_OPTIONS) {
    const message = `--${spec.long} works only on a command line whose first word is --lsp`;
    options.declare({ ...SHARED, ...spec, type: "action", run: ({ position }) => failOption(message, position) });
  }
}

function declarePrinters(compilation: Compilation, plugins: readonly Plugin[]): void {
  const { options } = compilation;
  const shared = { ...SHARED, type: "print" } as const;
  const help = { ...shared, argument: "topic", print: (topic?: string) => helpText(compilation, topic) };
  options.declare({ ...help, name: "HELP", long: "help", help: "list the options, or those of one topic" });
  for (const name of ["H", "?"]) options.declare({ ...help, name, help: "the same as /HELP" });
  options.declare({ ...shared, long: "version", help: "print the version", print: () => `cmmc ${VERSION}\n` });
  const { major, minor } = LANGUAGE_VERSION;
  options.declare({
    ...shared,
    name: "ME",
    long: "about",
    help: "say what this compiler is and whose language it reads",
    print: () =>
      `cmmc ${VERSION}, under the MIT licence.\n` +
      `It reads SPHINX C-- ${major}.${minor}, the language of Peter Cellik and Michael Sheker.\n`,
  });
  options.declare({
    ...shared,
    long: "list-plugins",
    group: "plugins",
    help: "list the plugins in the order they are applied",
    print: () => plugins.map(({ name }) => `${name}\n`).join(""),
  });
}

/** These take the place of compiling, as the options that print do. */
function declarePlayground(options: Options): DriverSettings["playground"] {
  let wish: ReturnType<DriverSettings["playground"]>;
  options.declare({
    ...SHARED,
    type: "print",
    long: "playground",
    help: "serve the playground, an editor that compiles and runs, to this machine's browser",
    print: () => ((wish = { folder: undefined }), ""),
  });
  options.declare({
    ...SHARED,
    type: "print",
    long: "write-playground",
    argument: "folder",
    help: "write the playground's files, for any web server, to this folder or else to 'playground'",
    print: (folder) => ((wish = { folder: folder || "playground" }), ""),
  });
  return () => wish;
}

function declareSettings(compilation: Compilation): DriverSettings {
  const { options } = compilation;
  const flag = (long: string, borrowed: string[], help: string): Option<boolean> =>
    options.declare({ ...SHARED, type: "flag", long, borrowed, help });
  const text = (long: string, argument: string, help: string): Option<string | undefined> =>
    options.declare({ ...SHARED, type: "text", long, argument, help });
  return {
    quiet: flag("quiet", ["q"], "print no summary line, and nothing for #print"),
    run: flag("run", [], "run the program, in an emulator if it needs one; its arguments follow --"),
    timeout: options.declare({
      ...SHARED,
      type: "number",
      long: "timeout",
      default: 60,
      max: 1_000_000,
      help: "the seconds that --run allows; 0 sets no limit",
    }),
    window: flag("window", [], "with --run, show the program in a browser, with a keyboard, a mouse and sound"),
    keys: text("keys", "text", "with --run, type this on a DOS program's keyboard, such as y{enter}{left}{esc}"),
    screenshot: text("screenshot", "file.png", "with --run, save a DOS program's screen when it ends or times out"),
    playground: declarePlayground(options),
    port: options.declare({
      ...SHARED,
      type: "number",
      long: "port",
      default: 8086,
      max: 65_535,
      help: "the port of --playground and --window; 0 takes any that is free",
    }),
    dependencies: flag(
      "dependencies",
      ["m", "md", "mm"],
      "write NAME.d, a make rule that lists the files read, except the library's",
    ),
    dependencyFile: options.declare({
      ...SHARED,
      type: "text",
      long: "dependency-file",
      borrowed: ["mo"],
      argument: "file",
      help: "write the make rule to this file",
    }),
    target: watchTarget(compilation),
  };
}

/** The command's own options, as a plugin for one compilation. */
export class Driver implements Plugin {
  readonly name = "driver";
  settings!: DriverSettings;

  constructor(private readonly others: readonly Plugin[]) {
    markBuiltIn(this);
  }

  apply(compilation: Compilation): void {
    this.settings = declareSettings(compilation);
    declareEarly(compilation.options);
    declarePrinters(compilation, this.others);
  }
}
