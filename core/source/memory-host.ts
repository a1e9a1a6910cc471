import type { Host, HostFile } from "./host.js";
import { normalise } from "./paths.js";

/** Files by path. Text is stored as UTF-8. */
export type MemoryFiles = Readonly<Record<string, string | Uint8Array>>;

/** A host whose files are in memory. What it lacks it asks of `behind`, if there is one. */
export function memoryHost(files: MemoryFiles, behind?: Host): Host {
  const stored = new Map<string, HostFile>();
  for (const [name, content] of Object.entries(files)) {
    const path = normalise(name);
    stored.set(path, { path, bytes: typeof content === "string" ? new TextEncoder().encode(content) : content });
  }
  return {
    read: (path) => stored.get(normalise(path)) ?? behind?.read(path),
    list(folder) {
      const prefix = normalise(folder) === "." ? "" : normalise(folder).replace(/\/?$/, "/");
      const inside = [...stored.keys()].filter((path) => path.startsWith(prefix));
      return inside.map((path) => path.slice(prefix.length).split("/")[0]!).concat(behind?.list(folder) ?? []);
    },
    variable: (name) => behind?.variable(name),
    now: () => behind?.now() ?? new Date(),
    compilerFolder: behind?.compilerFolder,
  };
}
