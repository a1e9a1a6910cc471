import fs from "node:fs";
import path from "node:path";
import { ExitCode, fail } from "../core/diagnostics/compile-error.js";
import type { OutputFile } from "../core/index.js";
import { baseName } from "../core/source/paths.js";
import { reasonOf, statOf, withSlashes } from "./file-host.js";

interface Pending {
  readonly file: OutputFile;
  readonly target: string;
  /** Absent for a device or a pipe, which is written in place. */
  readonly temporary: string | undefined;
}

function refuse({ path: name }: OutputFile, reason: string): never {
  return fail(`cannot write '${name}': ${reason}`, undefined, ExitCode.cannotWrite);
}

function attempt(file: OutputFile, write: () => void): void {
  try {
    write();
  } catch (error) {
    refuse(file, reasonOf(error));
  }
}

function plan(file: OutputFile, folder: string, inputs: readonly string[]): Pending {
  const named = path.resolve(folder, file.path);
  const stats = statOf(named);
  if (stats?.isDirectory()) refuse(file, "it is a folder");
  if (stats && !stats.isFile()) return { file, target: named, temporary: undefined };
  const target = stats ? fs.realpathSync.native(named) : named;
  const isTarget = (input: string): boolean => {
    const other = statOf(input);
    return other !== undefined && other.size === stats!.size && fs.realpathSync.native(input) === target;
  };
  if (stats && inputs.some(isTarget)) refuse(file, "the program is compiled from it");
  return { file, target, temporary: `${target}.${process.pid}.tmp` };
}

/** Windows has its devices in every folder and with any extension, but Node would make files that few tools can delete. */
export function isDiscardedOnWindows(file: OutputFile): boolean {
  const device = /^(nul|con|prn|aux|com[1-9]|lpt[1-9]) *(?:[.:]|$)/i.exec(baseName(file.path))?.[1]!.toUpperCase();
  if (device && device !== "NUL") refuse(file, `${device} is a device of Windows`);
  return device !== undefined;
}

function modeOf({ bytes }: OutputFile): number {
  const isLinuxProgram = Buffer.from(bytes.subarray(0, 4)).toString("latin1") === "\x7fELF";
  return isLinuxProgram ? 0o777 : 0o666;
}

export function makeFolder(folder: string, name: string): void {
  try {
    fs.mkdirSync(path.resolve(folder, withSlashes(name)), { recursive: true });
  } catch (error) {
    fail(`cannot make the folder '${name}': ${reasonOf(error)}`, undefined, ExitCode.cannotWrite);
  }
}

/** Replaces no file until all have been written, and never one of the `inputs`. */
export function writeFiles(files: readonly OutputFile[], folder: string, inputs: readonly string[]): void {
  const pending = files.map((file) => plan(file, folder, inputs));
  const twice = pending.find((each, index) => pending.findIndex(({ target }) => target === each.target) < index);
  if (twice?.temporary) refuse(twice.file, "two outputs have this name");
  try {
    for (const { file, target, temporary = target } of pending) {
      attempt(file, () => fs.writeFileSync(temporary, file.bytes, { mode: modeOf(file) }));
    }
    for (const { file, target, temporary } of pending) {
      if (temporary) attempt(file, () => fs.renameSync(temporary, target));
    }
  } catch (error) {
    for (const { temporary } of pending) if (temporary && statOf(temporary)) fs.rmSync(temporary);
    throw error;
  }
}
