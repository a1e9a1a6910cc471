// --write-launcher: puts a real c--.exe in a folder. A batch file that runs npm's c--.cmd without `call` never resumes.
import fs from "node:fs";
import path from "node:path";
import { ExitCode, fail } from "../../core/index.js";
import { join } from "../../core/source/paths.js";
import type { Session } from "../batch.js";
import { statOf, withSlashes } from "../file-host.js";
import { COMPILER_FOLDER } from "../installation.js";
import { failureOf } from "../reporter.js";
import { isWindows, type World } from "../world.js";
import { makeFolder, writeFiles } from "../write-files.js";

/** These are as launcher.c-- has them. */
const MARK = "cmmc's launcher\0";
const PATH_LENGTH = 1024;

/** Elsewhere than on Windows it is for Wine, whose drive Z: is the root, and which has to find a Node of its own. */
function pathsFor(world: World): [node: string, script: string] {
  const script = path.join(COMPILER_FOLDER, "dist", "bin.cjs");
  return isWindows(world) ? [process.execPath, script] : ["", path.win32.join("Z:\\", script)];
}

function writeLauncher(folder: string, world: World): string {
  const name = join(withSlashes(folder), "c--.exe");
  const refuse = (reason: string): never => fail(`cannot write '${name}': ${reason}`, undefined, ExitCode.cannotWrite);
  const target = path.resolve(world.folder, name);
  if (statOf(target)?.isFile() && !fs.readFileSync(target).includes(MARK))
    refuse("another program has that name, perhaps the old compiler; rename it first");
  const bytes = fs.readFileSync(path.join(COMPILER_FOLDER, "dist", "launcher.bin"));
  const start = bytes.indexOf(MARK) + MARK.length;
  for (const [index, text] of pathsFor(world).entries()) {
    if (text.length >= PATH_LENGTH) refuse(`the path '${text}' is longer than ${PATH_LENGTH - 1} characters`);
    bytes.write(text, start + 2 * PATH_LENGTH * index, "utf16le");
  }
  makeFolder(world.folder, folder);
  writeFiles([{ path: name, bytes }], world.folder, []);
  return name;
}

/** Gives the exit code. */
export function launcherCommand(folder: string, { world, reporter }: Session): number {
  try {
    reporter.print(`${writeLauncher(folder, world)}: starts the compiler in ${COMPILER_FOLDER}\n`);
    return ExitCode.success;
  } catch (error) {
    const failure = failureOf(error);
    reporter.report(failure);
    return failure.exitCode;
  }
}
