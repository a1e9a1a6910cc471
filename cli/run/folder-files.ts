// What an emulated program sees of a real folder.
import fs from "node:fs";
import path from "node:path";
import { fail } from "../../core/index.js";
import { reasonOf } from "../file-host.js";
import { DOS_NAME } from "./dos-drive.js";
import { RUN_FAILED, type RunResult } from "./run-result.js";

const LARGEST_FOLDER = 16 << 20;

/** The folder's own plain files whose names suit the pattern, smallest first while they fit. */
export function filesIn(folder: string, names: RegExp): Map<string, Uint8Array> {
  const entries = fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && names.test(entry.name));
  const sized = entries.map(({ name }) => ({ name, size: fs.statSync(path.join(folder, name)).size }));
  const files = new Map<string, Uint8Array>();
  let room = LARGEST_FOLDER;
  for (const { name, size } of sized.toSorted((a, b) => a.size - b.size)) {
    if ((room -= size) < 0) break;
    try {
      files.set(name, fs.readFileSync(path.join(folder, name)));
    } catch {
      // The program will not find it.
    }
  }
  return files;
}

/** Stores what the program made or changed. Deletions stay in the emulator, and a file that it could not see is safe. */
export function keepChanges(before: ReadonlyMap<string, Uint8Array>, after: RunResult["files"], folder: string): void {
  const names = new Map([...before.keys()].map((name) => [name.toUpperCase(), name]));
  for (const [dosName, bytes] of after ?? []) {
    const name = names.get(dosName) ?? dosName;
    const old = before.get(name);
    if (!DOS_NAME.test(name) || /^PROGRAM\.(COM|EXE)$/.test(dosName) || (old && Buffer.compare(old, bytes) === 0))
      continue;
    try {
      fs.writeFileSync(path.join(folder, name), bytes, { flag: old ? "w" : "wx" });
    } catch (error) {
      fail(`cannot store the program's file '${name}': ${reasonOf(error)}`, undefined, RUN_FAILED);
    }
  }
}
