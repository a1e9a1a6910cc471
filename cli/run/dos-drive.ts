// The drive that DOSBox starts with. Program N has the folder N, and N.COM beside it is its copy of the launcher.
import { fail } from "../../core/diagnostics/compile-error.js";
import { toBytes } from "../../core/source/encoding.js";
import { type Ending, NOTHING, RUN_FAILED } from "./run-result.js";

export interface DosProgram {
  /** A COM or an EXE file. */
  readonly bytes: Uint8Array;
  readonly args?: readonly string[] | undefined;
  readonly input?: Uint8Array | undefined;
  /** Put in the program's folder, by 8.3 path. */
  readonly files?: ReadonlyMap<string, Uint8Array> | undefined;
}

/** dos-launcher.c-- says what the flags do. */
export interface Launch {
  /** What the build has made of it. */
  readonly launcher: Uint8Array;
  readonly isWatched: boolean;
  readonly hasScreen: boolean;
}

export type DriveFiles = readonly (readonly [path: string, bytes: Uint8Array])[];

export const DOS_NAME = /^[\w!#$%&'()@^{}~-]{1,8}(\.[\w!#$%&'()@^{}~-]{1,3})?$/;

/** `RUN.BAT` prints this before each program, and after the last. */
export const MARK = "~cmmc~";

/** DOS keeps a command line in 128 bytes, with its length and a carriage return. */
const LONGEST_TAIL = 126;
const JOB_MARK = "JOB HERE";
const PATH_SIZE = 32;

const bytesOf = (text: string): Uint8Array => Uint8Array.from(text, (character) => character.charCodeAt(0));

export function tailOf(args: readonly string[]): string {
  const tail = toBytes(args.map((word) => (/^\S+$/.test(word) ? ` ${word}` : ` "${word}"`)).join(""), "cp866");
  if (tail.length <= LONGEST_TAIL) return tail;
  return fail(`a DOS command line holds ${LONGEST_TAIL} characters, not ${tail.length}`, undefined, RUN_FAILED);
}

function launcherFor({ launcher, isWatched, hasScreen }: Launch, paths: readonly string[], tail: string): Uint8Array {
  const flags = String.fromCharCode(Number(isWatched), Number(hasScreen));
  const names = paths.map((path) => path.padEnd(PATH_SIZE, "\0")).join("");
  const copy = Uint8Array.from(launcher);
  const at = String.fromCharCode(...launcher).indexOf(JOB_MARK) + JOB_MARK.length;
  copy.set(bytesOf(`${flags}${names}${String.fromCharCode(tail.length)}${tail}\r`), at);
  return copy;
}

export function driveFor(programs: readonly DosProgram[], launch: Launch): DriveFiles {
  const mark = ["echo.", `echo ${MARK}`];
  const script = programs.flatMap((_, index) => [...mark, "c:", `cd \\${index}`, `\\${index}.COM`]);
  const files = programs.flatMap(({ bytes, args = [], input = NOTHING, files: own = [] }, index) => {
    const program = `PROGRAM.${bytes[0] === 0x4d && bytes[1] === 0x5a ? "EXE" : "COM"}`;
    const paths = ["IN", "OUT", "ERR", "END"].map((extension) => `C:\\${index}.${extension}`);
    return [
      [`${index}.COM`, launcherFor(launch, [...paths, program], tailOf(args))],
      [`${index}.IN`, input],
      ...[...own, [program, bytes] as const].map(([name, data]) => [`${index}/${name.toUpperCase()}`, data] as const),
    ] as const;
  });
  return [...files, ["RUN.BAT", bytesOf(["@echo off", ...script, ...mark, ""].join("\r\n"))]];
}

/** Reads a program's N.END. */
export function statusOf(file: Uint8Array = NOTHING): { ending: Ending; hasRead: boolean; isResident: boolean } {
  const [exitCode = RUN_FAILED, hasFailed = 1, hasRead, isResident] = file;
  const ending = hasFailed ? { exitCode: RUN_FAILED, fault: "DOS could not run the program" } : { exitCode };
  return { ending, hasRead: Boolean(hasRead), isResident: Boolean(isResident) };
}
