// Guesses from `#include` lines alone which programs a file may be part of. Only a check can say for sure.
import fs from "node:fs";
import path from "node:path";
import { foldersAround, isInside } from "./paths.js";

const { posix } = path;

const SOURCE = /\.(c--|cmm|c|h--|hmm|h|inc)$/i;
const PROGRAM = /\.(c--|cmm|c)$/i;
const INCLUDE = /[#?][ \t]*include[ \t]*["<]([^">\r\n]+)/gi;
const MAIN = /^[ \t]*(?:\w+[ \t]+){0,4}main[ \t]*\([^()]*\)\s*[^\s;]/m;
const LARGEST_FILE = 4 << 20;
/** A search that has met this many files and folders goes no further. */
export const MOST_ENTRIES = 50_000;
/** Above the editor's own folders only these few are looked at, and none below them. */
const LEVELS_ABOVE = 2;

export const mayBeProgram = (file: string): boolean => PROGRAM.test(file);
export const definesMain = (text: string): boolean => MAIN.test(text);

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** One character for each byte, which is enough to look for ASCII. */
export function skim(file: string): string {
  try {
    const stats = fs.statSync(file);
    return stats.isFile() && stats.size <= LARGEST_FILE ? fs.readFileSync(file, "latin1").replaceAll("\0", "") : "";
  } catch {
    return "";
  }
}

/** The sources around one file. It grows a folder at a time, since the nearest program is the likeliest. */
export class IncludeGraph {
  /** Set if a folder had too much in it to look at. */
  isPartial = false;
  private entries = 0;
  private readonly visited = new Set<string>();
  readonly files = new Set<string>();
  /** By the name that is included, without its folder and in lower case. */
  private readonly includes = new Map<string, { from: string; written: string }[]>();

  constructor(
    private readonly roots: readonly string[],
    private readonly unsaved: ReadonlyMap<string, string>,
  ) {}

  add(file: string): void {
    if (this.files.has(file)) return;
    this.files.add(file);
    for (const [, name] of (this.unsaved.get(file) ?? skim(file)).matchAll(INCLUDE)) {
      const written = name!.replaceAll("\\", "/").toLowerCase();
      const key = posix.basename(written);
      if (!this.includes.has(key)) this.includes.set(key, []);
      this.includes.get(key)!.push({ from: file, written });
    }
  }

  /** Takes in one more of the folders around a file at each step. */
  *widen(file: string): Generator<void> {
    const folders = foldersAround(file);
    const inside = Math.max(1, folders.filter((folder) => this.roots.some((root) => isInside(root, folder))).length);
    for (const [level, folder] of folders.slice(0, inside + LEVELS_ABOVE).entries())
      yield this.addFolder(folder, level < inside);
    for (const root of this.roots) yield this.addFolder(root, true);
  }

  /** The files that include one, directly or not, nearest first. */
  includersOf(file: string): string[] {
    const found = new Set([file]);
    for (const target of found) {
      const wanted = target.toLowerCase();
      const links = this.includes.get(posix.basename(wanted)) ?? [];
      // The folder that a name starts from may be any on the search path, so only its last parts must fit.
      const fits = (written: string): boolean =>
        wanted.endsWith(`/${posix.normalize(written).replace(/^(\.\.\/|\/)+/, "")}`);
      const isBeside = ({ from, written }: (typeof links)[number]): boolean =>
        posix.join(posix.dirname(from.toLowerCase()), written) === wanted;
      for (const { from } of [...links.filter(isBeside), ...links.filter(({ written }) => fits(written))])
        found.add(from);
    }
    return [...found].slice(1);
  }

  /** Whether a source would be compiled on its own. */
  isProgram(file: string): boolean {
    return (
      mayBeProgram(file) && (definesMain(this.unsaved.get(file) ?? skim(file)) || this.includersOf(file).length === 0)
    );
  }

  private addFolder(top: string, isDeep: boolean): void {
    const folders = [top];
    for (const folder of folders) {
      if (this.visited.has(folder)) continue;
      if (isDeep) this.visited.add(folder);
      for (const entry of entriesOf(folder)) {
        if ((this.isPartial ||= ++this.entries > MOST_ENTRIES)) return;
        const name = posix.join(folder, entry.name);
        if (entry.isFile() && SOURCE.test(name)) this.add(name);
        else if (isDeep && entry.isDirectory() && !/^(\.|node_modules$)/.test(entry.name)) folders.push(name);
      }
    }
  }
}
