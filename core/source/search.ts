import type { Options } from "../options/options.js";
import type { Option } from "../options/spec.js";
import { readable } from "./encoding.js";
import type { Host } from "./host.js";
import { baseName, folderOf, isAbsolute, join, normalise } from "./paths.js";

/** Respells a path as the file system has it, ignoring case. */
export function matchCase(host: Host, path: string): string | undefined {
  const [folder, name] = [folderOf(path), baseName(path)];
  if (name === "" || name === "." || name === "..") return path;
  const realFolder = host.list(folder).length > 0 ? folder : matchCase(host, folder);
  if (realFolder === undefined) return undefined;
  const names = host.list(realFolder);
  const folded = (text: string): string => text.normalize().toLowerCase();
  const match = names.includes(name) ? name : names.find((each) => folded(each) === folded(name));
  return match === undefined ? undefined : join(realFolder, match);
}

/** The folders that a variable lists. `;` separates them, and so does a `:` unless it stands in a drive, as in `C:\`. */
export function foldersOf(host: Host, variable: string): string[] {
  return (host.variable(variable) ?? "").split(/;|(?<!(?:^|;)[a-z]):|:(?![/\\])/i).filter(Boolean);
}

/** Knows where an included file may be. */
export class IncludeSearch {
  private readonly ownFolders: Option<readonly string[]>;
  private readonly borrowedFolders: Option<readonly string[]>;

  constructor(
    private readonly host: Host,
    options: Options,
  ) {
    const shared = { type: "list", argument: "folder", separator: ";", group: "source" } as const;
    this.ownFolders = options.declare({
      ...shared,
      name: "IP",
      long: "include-path",
      help: "look for included files here too; the last one given is searched first",
    });
    this.borrowedFolders = options.declare({
      ...shared,
      long: "include",
      borrowed: ["I"],
      help: "look for included files in these folders, separated by ';', from left to right",
    });
    options.directive("includepath", (reader) => {
      this.ownFolders.set([...this.ownFolders.value, readable(reader.path(), reader.position.file)]);
    });
  }

  /** The paths to try, best first. `near` holds the folders of the including file and of the main one. */
  *candidates(path: string, angled: boolean, near: readonly string[]): Generator<string> {
    const original = isAbsolute(path) ? ["."] : this.originalFolders(angled);
    for (const folder of original) yield join(folder, path);
    const folders = new Set(isAbsolute(path) ? original : original.concat(this.furtherFolders(angled, near)));
    const names = /\.hpp$/i.test(path) ? [path, path.slice(0, -2)] : [path];
    for (const name of names) {
      for (const folder of folders) {
        const candidate = join(folder, name);
        yield candidate;
        const respelt = matchCase(this.host, candidate);
        if (respelt !== undefined && respelt !== candidate) yield respelt;
      }
    }
  }

  private originalFolders(angled: boolean): string[] {
    const { compilerFolder } = this.host;
    const folders = [
      ...(compilerFolder ? [compilerFolder] : []),
      ...foldersOf(this.host, "C--"),
      ...this.ownFolders.value,
    ];
    return angled ? folders : [".", ...folders.reverse()];
  }

  private furtherFolders(angled: boolean, near: readonly string[]): string[] {
    const listed = [...this.borrowedFolders.value, ...foldersOf(this.host, "INCLUDE")];
    const fromIncluder = near.flatMap((start) => listed.map((folder) => join(start, folder)));
    return [...(angled ? [] : near), ...listed, ...fromIncluder].map(normalise);
  }
}
