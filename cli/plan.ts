// Works out which programs to build, and with which options.
import path from "node:path";
import { createCompiler } from "./compiler.js";
import { ExitCode, fail, type Host, type Options, type OptionUse } from "../core/index.js";
import { isOptionUse, parseArguments } from "../core/options/arguments.js";
import { checkShape, failOption } from "../core/options/values.js";
import { withExtension } from "../core/source/paths.js";
import { foldersOf } from "../core/source/search.js";
import type { CommandLine, Passage } from "./command-line.js";
import { inside } from "./config/check.js";
import { readConfig, type Config } from "./config/config.js";
import { usesOf } from "./config/option-values.js";
import { Driver } from "./driver.js";
import { statOf, withSlashes, type Disk, type Stamps } from "./file-host.js";
import { findText, openText, optionsOf } from "./option-files.js";
import { listPlugins, type PluginList } from "./plugin-list.js";
import { expandWildcards } from "./wildcards.js";
import type { World } from "./world.js";

export interface Job {
  /** Absent when the command line names none. */
  readonly source: string | undefined;
  /** Absolute. */
  readonly folder: string;
  /** Those that follow the folder's own default files, by rank. */
  readonly options: readonly (readonly OptionUse[])[];
}

export interface Plan extends Pick<PluginList, "plugins" | "files"> {
  readonly jobs: readonly Job[];
  /** The value of each --compare. */
  readonly compared?: readonly string[];
  /** The value of --write-launcher. */
  readonly launcherFolder?: string | undefined;
}

/** Where options are given, from the weakest to the strongest. */
const RANKS = [
  "config",
  "configuration file",
  "response file",
  "response file's program",
  "typed",
  "typed program",
] as const;

interface Ranked {
  readonly rank: (typeof RANKS)[number];
  readonly use: OptionUse;
}

interface Named {
  readonly source: string | undefined;
  readonly own: Ranked[];
  readonly folder?: string;
}

/** The first c--.ini and the first c--.cfg in the places where they are looked for. */
export function defaultOptions(host: Host, options: Options, world: World): OptionUse[][] {
  const folders = [".", ...foldersOf(host, "C--"), world.commandFolder, host.compilerFolder].filter(Boolean);
  return ["c--.ini", "c--.cfg"].map((name) => {
    for (const folder of folders) {
      const file = findText(host, `${folder}/${name}`);
      if (file) return optionsOf(file, options);
    }
    return [];
  });
}

export function isUseOf(long: string, options: Options): (use: OptionUse) => boolean {
  return ({ option }) => options.find(option)?.long === long;
}

/** Puts ranks of options, weakest first, in the order to apply them. The last option wins, but the first -I folder does. */
export function inOrder(ranks: readonly (readonly OptionUse[])[], options: Options): OptionUse[] {
  const isInclude = isUseOf("include", options);
  return [...ranks.toReversed().flat().filter(isInclude), ...ranks.flat().filter((use) => !isInclude(use))];
}

class Planner {
  readonly compared: string[] = [];
  launcherFolder: string | undefined;
  private readonly shared: Ranked[] = [];
  private readonly named: Named[] = [];

  constructor(
    private readonly options: Options,
    private readonly host: Host,
    private readonly disk: Disk,
    private readonly folder: string,
  ) {}

  readPassage({ words, isTyped }: Passage): void {
    const { options, host } = this;
    let program: Named | undefined;
    const add = (uses: readonly OptionUse[], rank?: Ranked["rank"]): void => {
      rank ??= program ? (isTyped ? "typed program" : "response file's program") : isTyped ? "typed" : "response file";
      for (const use of uses) (program?.own ?? this.shared).push({ rank, use });
    };
    const exists = (name: string): boolean => statOf(path.resolve(this.folder, name))?.isFile() ?? false;
    for (const argument of parseArguments(options, words, exists)) {
      if (isOptionUse(argument)) {
        checkShape(options.find(argument.option)!, argument);
        if (isUseOf("program", options)(argument)) this.named.push((program = { source: argument.value, own: [] }));
        else if (this.isOurs("compare", argument)) this.compared.push(argument.value!);
        else if (this.isOurs("write-launcher", argument)) this.launcherFolder = argument.value;
        else add([argument]);
      } else if (argument.text.startsWith("+")) {
        add(optionsOf(openText(host, argument.text.slice(1), argument.position), options), "configuration file");
      } else if (/\.ini$/i.test(argument.text)) {
        add(optionsOf(openText(host, argument.text, argument.position), options));
      } else {
        this.named.push({ source: argument.text, own: [] });
      }
    }
  }

  /** Comes after every passage, since a later one may name the folder. */
  expandSources(): void {
    if (this.launcherFolder && this.named[0])
      failOption(`--write-launcher compiles nothing, so it cannot take '${this.named[0].source}'`);
    const expanded = this.named.flatMap((named) => {
      const folder = this.folderOf(named);
      const isFile = (name: string): boolean => statOf(path.resolve(folder, name))?.isFile() ?? false;
      return expandWildcards(this.disk.host(folder), named.source!, isFile).map((source) => ({ ...named, source }));
    });
    this.named.splice(0, this.named.length, ...expanded);
  }

  async readConfig(config: Config, { configured }: PluginList): Promise<void> {
    const { options } = this;
    const ranked = (uses: OptionUse[]): Ranked[] => uses.map((use) => ({ rank: "config", use }));
    for (const [{ name }, entry] of configured) {
      const own = options.specs.filter((spec) => options.ownerOf(spec) === `the plugin '${name}'`);
      this.shared.push(...ranked(await usesOf(entry.options, inside(entry.place!, "options"), options, own)));
    }
    this.shared.push(...ranked(await usesOf(config.options, inside(config.place, "options"), options)));
    const listed: Named[] = [];
    for (const { source, folder = ".", options: written, place } of config.programs) {
      const own = ranked(await usesOf(written, inside(place, "options"), options));
      listed.push({
        source,
        own,
        folder: path.resolve(this.folder, path.dirname(place.file.name), withSlashes(folder)),
      });
    }
    const namesMain = this.shared.some(({ use }) => isUseOf("main", options)(use));
    const chosen = this.named.flatMap((named) => this.entriesFor(named, listed));
    this.named.splice(0, this.named.length, ...(chosen.length > 0 || namesMain ? chosen : listed));
  }

  jobs(): Job[] {
    const named = this.named.length > 0 ? this.named : [{ source: undefined, own: [] }];
    const output = this.shared.find(({ use }) =>
      ["output", "executable"].some((long) => isUseOf(long, this.options)(use)),
    );
    const jobs = named.map((each) => this.jobOf(each));
    if (
      output &&
      new Set(jobs.map(({ folder }) => folder)).size < jobs.length &&
      named.every(({ own }) => own.length === 0)
    ) {
      failOption("one output name cannot serve several sources; -n names a folder for them", output.use.position);
    }
    return jobs;
  }

  /** A plugin may have that name for an option of its own. */
  private isOurs(long: string, { option }: OptionUse): boolean {
    const spec = this.options.find(option)!;
    return spec.long === long && this.options.ownerOf(spec) === this.options.ownerOf(this.options.find("folder")!);
  }

  /** A source that the config lists is built as it says there. */
  private entriesFor(named: Named, listed: readonly Named[]): Named[] {
    const pathOf = ({ folder = this.folder, source = "" }: Named): string => path.resolve(folder, withSlashes(source));
    const matches = listed.filter((entry) => [pathOf(entry), withExtension(pathOf(entry), "")].includes(pathOf(named)));
    return matches.length > 0 ? matches.map((entry) => ({ ...entry, own: [...entry.own, ...named.own] })) : [named];
  }

  private ranksOf({ own }: Named): OptionUse[][] {
    return RANKS.map((rank) => [...this.shared, ...own].flatMap((each) => (each.rank === rank ? each.use : [])));
  }

  private folderOf(named: Named): string {
    const { value = ".", position } = this.ranksOf(named).flat().findLast(isUseOf("folder", this.options)) ?? {};
    const folder = named.folder ?? path.resolve(this.folder, withSlashes(value));
    if (!statOf(folder)?.isDirectory()) {
      fail(
        `cannot find the folder '${withSlashes(path.relative(this.folder, folder))}'`,
        position,
        ExitCode.cannotRead,
      );
    }
    return folder;
  }

  private jobOf(named: Named): Job {
    const isFolder = isUseOf("folder", this.options);
    const options = this.ranksOf(named).map((uses) => uses.filter((use) => !isFolder(use)));
    return { source: named.source, folder: this.folderOf(named), options };
  }
}

/** `seen` gets the files that the plan depends on. `vet` may take plugins out of the line and the config. */
export async function makePlan(
  line: CommandLine,
  world: World,
  disk: Disk,
  seen: Stamps,
  vet?: (config: Config | undefined) => Promise<Config | undefined>,
): Promise<Plan> {
  const host = disk.host(world.folder, seen);
  line.read(host);
  const written = line.config === false ? undefined : readConfig(host, line.config);
  const config = vet ? await vet(written) : written;
  const list = await listPlugins(line, config, world, seen);
  const { plugins, files } = list;
  const compiler = createCompiler(host, [new Driver(plugins), ...plugins]);
  // Compiling will say what is wrong with the plugins.
  if (!compiler.isReady) return { plugins, files, jobs: [{ source: undefined, folder: world.folder, options: [] }] };
  const planner = new Planner(compiler.compilation.options, host, disk, world.folder);
  for (const passage of line.passages) planner.readPassage(passage);
  planner.expandSources();
  if (config) await planner.readConfig(config, list);
  return { plugins, files, jobs: planner.jobs(), compared: planner.compared, launcherFolder: planner.launcherFolder };
}
