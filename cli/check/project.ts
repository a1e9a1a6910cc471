import path from "node:path";
import { defaultPlugins } from "../api.js";
import type { Config, PluginEntry } from "../config/config.js";
import type { Stamps } from "../file-host.js";
import { CommandLine, Disk, failureOf, hasChanged, isReserved, locatePlugin, locationOf } from "../internals.js";
import { makePlan, positionOf, SOURCE_EXTENSIONS, statOf, withSlashes } from "../internals.js";
import type { Job, Plan } from "../plan.js";
import type { World } from "../world.js";
import type { Diagnostic } from "../../core/index.js";
import { checkProgram } from "./check.js";
import type { Check, CheckOptions, Project, ProjectOptions } from "./types.js";
import { realPathOf, Unsaved } from "./unsaved.js";

/** A plan, and what there is to say about the files that it came from. */
interface Loaded {
  readonly plan: Plan;
  readonly diagnostics: readonly Diagnostic[];
}

// Shared by all projects, so that a header is read and lexed once.
const disk = new Disk();
const unsaved = new Unsaved();

const isBuiltInName = (name: string): boolean => defaultPlugins.some((plugin) => plugin.name === name);

function sourceOf({ folder, source }: Job): string | undefined {
  if (source === undefined) return undefined;
  const name = path.resolve(folder, withSlashes(source));
  const isFile = (each: string): boolean => statOf(each)?.isFile() ?? false;
  return realPathOf([name, ...SOURCE_EXTENSIONS.map((extension) => name + extension)].find(isFile) ?? name);
}

function notLoaded({ use, place }: PluginEntry): Diagnostic {
  const message = `the plugin '${use}' is not loaded, because that would run its code; --trust-plugins allows it`;
  return { severity: "note", message, ...(place && { location: locationOf(positionOf(place)) }), origins: [] };
}

/** Leaves only the entries that load no code, and adds the others to `skipped`. */
async function withoutModules(config: Config, skipped: PluginEntry[]): Promise<Config> {
  const plugins: PluginEntry[] = [];
  for (const entry of config.plugins) {
    const { use, before, after } = entry;
    const isBuiltIn =
      isBuiltInName(use) &&
      (isReserved("plugin", use) || !(await locatePlugin(use, path.dirname(config.place.file.path))));
    if (!isBuiltIn) skipped.push(entry);
    else
      plugins.push(isBuiltInName(before ?? after ?? use) ? entry : { ...entry, before: undefined, after: undefined });
  }
  return { ...config, plugins, without: skipped.length > 0 ? config.without.filter(isBuiltInName) : config.without };
}

class LoadedProject implements Project {
  sources: readonly string[] = [];
  private readonly seen: Stamps = new Map();
  private readonly world: World;
  private readonly bySource = new Map<string, Loaded & { readonly job: Job }>();

  constructor(private readonly options: ProjectOptions) {
    const silent = { write: (): void => {} };
    this.world = {
      folder: realPathOf(path.resolve(options.folder)),
      commandFolder: options.commandFolder,
      variables: process.env,
      stdout: silent,
      stderr: silent,
      importModule: (url) => import(url),
    };
  }

  async load(): Promise<this> {
    const loaded = await this.plan([]);
    for (const job of loaded.plan.jobs) {
      const source = sourceOf(job);
      if (source && !this.bySource.has(source)) this.bySource.set(source, { ...loaded, job });
    }
    this.sources = [...this.bySource.keys()];
    return this;
  }

  async check(source: string, options: CheckOptions = {}): Promise<Check> {
    const main = realPathOf(path.resolve(this.world.folder, source));
    if (!this.bySource.has(main)) {
      const loaded = await this.plan(["--program", main]);
      const job = loaded.plan.jobs.find((each) => sourceOf(each) === main) ?? {
        folder: this.world.folder,
        options: [],
      };
      this.bySource.set(main, { ...loaded, job: { ...job, source: withSlashes(path.relative(job.folder, main)) } });
    }
    const { plan, job, diagnostics } = this.bySource.get(main)!;
    const seen: Stamps = new Map();
    const host = unsaved.host(disk.host(job.folder, seen), job.folder, options.unsaved ?? new Map());
    const { unusedIn = (): boolean => true } = options;
    return checkProgram({ host, world: this.world, plugins: plan.plugins, job, unusedIn }, diagnostics, seen);
  }

  isStale(): boolean {
    return hasChanged(this.seen);
  }

  /** If the config or the words have a fault, goes on without them, so that names can still be found. */
  private async plan(more: readonly string[]): Promise<Loaded> {
    const { args = [] } = this.options;
    const skipped: PluginEntry[] = [];
    const faults: Diagnostic[] = [];
    const said = (): Diagnostic[] => [...faults.slice(0, 1), ...skipped.map(notLoaded)];
    for (const words of [args, [...args, "--no-config"]]) {
      try {
        const line = new CommandLine([...more, ...words]);
        const plan = await makePlan(line, this.world, disk, this.seen, (config) => this.vet(line, config, skipped));
        return { plan, diagnostics: said() };
      } catch (error) {
        faults.push(...failureOf(error).diagnostics);
      }
    }
    return { plan: { plugins: defaultPlugins, files: new Map(), jobs: [] }, diagnostics: said() };
  }

  private async vet(
    line: CommandLine,
    config: Config | undefined,
    skipped: PluginEntry[],
  ): Promise<Config | undefined> {
    const { args = [], trustPlugins } = this.options;
    if (trustPlugins) return config;
    // One that the caller's own words name is wanted. The rest come from response files.
    for (const use of line.plugins.splice(0)) {
      if (args.some((word) => word === use || word.endsWith(`=${use}`))) line.plugins.push(use);
      else if (!skipped.some((entry) => entry.use === use)) skipped.push({ use });
    }
    return config && withoutModules(config, skipped);
  }
}

/** Reads what the command would read in a folder. Faults in that come back among the problems of each check. */
export function loadProject(options: ProjectOptions): Promise<Project> {
  return new LoadedProject(options).load();
}
