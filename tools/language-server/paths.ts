// An editor names files by URI, and the compiler by their real paths.
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { realPathOf } from "../../cli/check/index.js";

const withSlashes = (name: string): string => name.replaceAll(path.sep, "/");

export function isInside(folder: string, name: string): boolean {
  return name === folder || name.startsWith(folder.replace(/\/?$/, "/"));
}

/** The folders that hold a file, nearest first. */
export function foldersAround(name: string): string[] {
  const folder = withSlashes(path.dirname(name));
  return folder === name ? [] : [folder, ...foldersAround(folder)];
}

function fileOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

export class Paths {
  /** The editor's name for each folder that it has open, by real path. */
  private readonly folders = new Map<string, string>();

  get roots(): string[] {
    return [...this.folders.keys()];
  }

  addRoot(uri: string): void {
    const folder = fileOf(uri);
    if (folder) this.folders.set(realPathOf(folder), folder);
  }

  removeRoot(uri: string): void {
    this.folders.delete(realPathOf(fileOf(uri) ?? ""));
  }

  /** Text that has no file yet is taken to be a source in the first root. */
  pathOf(uri: string): string {
    const untitled = (): string =>
      path.join(this.roots[0] ?? process.cwd(), `${uri.replace(/[^\w-]+/g, "-").slice(-100)}.c--`);
    return realPathOf(fileOf(uri) ?? untitled());
  }

  /** Goes through the same links as the editor, or it would open the file a second time. */
  uriOf(name: string): string {
    const root = this.roots.find((each) => isInside(each, name));
    return pathToFileURL(root ? path.join(this.folders.get(root)!, path.relative(root, name)) : name).href;
  }
}
