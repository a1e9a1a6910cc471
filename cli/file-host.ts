import fs from "node:fs";
import path from "node:path";
import type { Host, HostFile } from "../core/index.js";
import { COMPILER_FOLDER } from "./installation.js";

const LARGEST_FILE = 256 << 20;

const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  ENOENT: "its folder does not exist",
  ENOTDIR: "part of its path is not a folder",
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it is larger than the system allows",
  EROFS: "the file system is read-only",
  EBUSY: "another program is using it",
  ELOOP: "its links form a loop",
  ENAMETOOLONG: "the name is too long",
};

export function reasonOf(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

export function withSlashes(name: string): string {
  return name.replaceAll("\\", "/");
}

export function statOf(name: string): fs.Stats | undefined {
  try {
    return fs.statSync(name, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Changes whenever the file does. Empty if there is no such file. */
export function stampOf(stats: fs.Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
}

/** Stamps by absolute path. */
export type Stamps = Map<string, string>;

export function hasChanged(stamps: Stamps): boolean {
  return [...stamps].some(([name, stamp]) => stampOf(statOf(name)) !== stamp);
}

/** The file system. It keeps what it has read, so the programs of a batch share the tokens of their headers. */
export class Disk {
  private readonly files = new Map<string, { stamp: string; file: HostFile }>();

  constructor(private readonly variables: Readonly<Record<string, string | undefined>> = process.env) {}

  /** A host whose relative paths start from `folder`. `seen` gets every path asked for, found or not. */
  host(folder: string, seen?: Stamps): Host {
    const listings = new Map<string, readonly string[]>();
    return {
      read: (name) => this.read(path.resolve(folder, name), seen),
      list(name) {
        if (!listings.has(name)) listings.set(name, namesIn(path.resolve(folder, name)));
        return listings.get(name)!;
      },
      variable: (name) => this.variables[name],
      now: () => new Date(),
      compilerFolder: withSlashes(COMPILER_FOLDER),
    };
  }

  private read(name: string, seen: Stamps | undefined): HostFile | undefined {
    const stats = statOf(name);
    const stamp = stampOf(stats);
    seen?.set(name, stamp);
    if (!stats || stats.isDirectory()) return undefined;
    try {
      if (stats.isFIFO()) return { path: withSlashes(name), bytes: fs.readFileSync(name) };
      if (!stats.isFile()) return { path: withSlashes(name), bytes: new Uint8Array() };
      if (stats.size > LARGEST_FILE) throw new Error(`it is larger than the limit of ${LARGEST_FILE >> 20} MB`);
      const real = fs.realpathSync.native(name);
      let known = this.files.get(real);
      if (known?.stamp !== stamp) {
        known = { stamp, file: { path: withSlashes(real), bytes: fs.readFileSync(real) } };
        this.files.set(real, known);
      }
      return known.file;
    } catch (error) {
      throw new Error(reasonOf(error), { cause: error });
    }
  }
}

function namesIn(folder: string): string[] {
  try {
    return statOf(folder)?.isDirectory() ? fs.readdirSync(folder) : [];
  } catch {
    return [];
  }
}
