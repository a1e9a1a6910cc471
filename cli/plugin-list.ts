import path from "node:path";
import { didYouMean, type Plugin, type Position } from "../core/index.js";
import { asideName } from "../core/options/claims.js";
import { failOption } from "../core/options/values.js";
import type { CommandLine } from "./command-line.js";
import { markBuiltIn } from "./compiler.js";
import { inside, positionOf } from "./config/check.js";
import type { Config, PluginEntry } from "./config/config.js";
import { defaultPlugins } from "./default-plugins.js";
import type { Stamps } from "./file-host.js";
import { type Loaded, loadPlugin, locate } from "./load-plugin.js";
import type { PluginFiles } from "./plugin-trace.js";
import { isReserved } from "./reserved-names.js";
import type { World } from "./world.js";

export interface PluginList {
  readonly plugins: readonly Plugin[];
  readonly files: PluginFiles;
  /** The entries whose `options` set what the plugin declares. */
  readonly configured: ReadonlyMap<Plugin, PluginEntry>;
}

function indexOf(plugins: readonly Plugin[], name: string, position: Position | undefined): number {
  const names = plugins.map((plugin) => plugin.name);
  if (names.includes(name)) return names.indexOf(name);
  return failOption(
    `there is no plugin '${name}'${didYouMean(name, names) || "; --list-plugins names them"}`,
    position,
  );
}

function move(plugins: Plugin[], plugin: Plugin, { before, after, place }: PluginEntry): void {
  const neighbour = before ?? after;
  if (neighbour === undefined) return;
  const position = place && positionOf(inside(place, before === undefined ? "after" : "before"));
  if (before !== undefined && after !== undefined) failOption("give 'before' or 'after', not both", position);
  plugins.splice(plugins.indexOf(plugin), 1);
  plugins.splice(indexOf(plugins, neighbour, position) + (before === undefined ? 1 : 0), 0, plugin);
}

function checkOrder(plugins: readonly Plugin[], { name }: Plugin, { before, after, place }: PluginEntry): void {
  const other = before ?? after;
  if (other === undefined) return;
  if (indexOf(plugins, name, undefined) < indexOf(plugins, other, undefined) === (before !== undefined)) return;
  const wish = `${before === undefined ? "after" : "before"} '${other}'`;
  failOption(`the plugin '${name}' cannot come ${wish}: a later entry undoes that order`, place && positionOf(place));
}

/** Loads the entries that name no built-in plugin. A package or file comes before one whose name is not reserved. */
async function loadAll(entries: readonly PluginEntry[], world: World, seen: Stamps): Promise<Map<PluginEntry, Loaded>> {
  const loaded = new Map<PluginEntry, Loaded>();
  for (const entry of entries) {
    const { use, place } = entry;
    const folder = place ? path.dirname(place.file.path) : world.folder;
    const isBuiltIn =
      defaultPlugins.some(({ name }) => name === use) && (isReserved("plugin", use) || !(await locate(use, folder)));
    if (!isBuiltIn) loaded.set(entry, await loadPlugin(entry, folder, world, seen));
  }
  return loaded;
}

/** The default plugins. One whose name is not reserved gives it up to a plugin that is loaded, and keeps working. */
function builtInsBeside(loaded: readonly Plugin[]): Plugin[] {
  return defaultPlugins.map((plugin) => {
    const isTaken = loaded.some(({ name }) => name === plugin.name) && !isReserved("plugin", plugin.name);
    if (!isTaken) return plugin;
    return markBuiltIn({ name: asideName(plugin.name), apply: (compilation) => plugin.apply(compilation) });
  });
}

/** The default plugins, as the config and the command line change them. Nothing else can load code. */
export async function listPlugins(
  line: CommandLine,
  config: Config | undefined,
  world: World,
  seen: Stamps,
): Promise<PluginList> {
  const entries = [...(config?.plugins ?? []), ...line.plugins.map((use): PluginEntry => ({ use }))];
  const loaded = await loadAll(entries, world, seen);
  const builtIns = builtInsBeside([...loaded.values()].map(({ plugin }) => plugin));
  const plugins = [...builtIns];
  const configured = new Map<Plugin, PluginEntry>();
  const files = new Map<string, string>();
  const added: [Plugin, PluginEntry][] = [];
  const without = [...(config?.without ?? []), ...line.without];
  for (const entry of entries) {
    const { plugin, file, isConfigured }: Pick<Loaded, "plugin"> & Partial<Loaded> = loaded.get(entry) ?? {
      plugin: builtIns[defaultPlugins.findIndex(({ name }) => name === entry.use)]!,
    };
    const twin = plugins.find(({ name }) => name === plugin.name);
    if (!twin) plugins.push(plugin);
    else if (twin !== plugin && without.includes(twin.name) && defaultPlugins.includes(twin)) {
      plugins[plugins.indexOf(twin)] = plugin;
    } else if (twin !== plugin) {
      const advice = defaultPlugins.includes(twin) ? `; --without ${twin.name} lets it replace the built-in one` : "";
      failOption(
        `two plugins are named '${twin.name}'; the second is '${entry.use}'${advice}`,
        entry.place && positionOf(entry.place),
      );
    }
    if (entry.options && !isConfigured) configured.set(plugin, entry);
    if (file) files.set(plugin.name, file);
    added.push([plugin, entry]);
  }
  for (const [plugin, entry] of added) move(plugins, plugin, entry);
  for (const [plugin, entry] of added) checkOrder(plugins, plugin, entry);
  const removed = without.map((name, index) => {
    const isInConfig = config && index < config.without.length;
    const all = [...builtIns, ...plugins];
    return all[indexOf(all, name, isInConfig ? positionOf(inside(config.place, "without", index)) : undefined)];
  });
  for (const plugin of removed) if (plugin) configured.delete(plugin);
  return { plugins: plugins.filter((plugin) => !removed.includes(plugin)), files, configured };
}
