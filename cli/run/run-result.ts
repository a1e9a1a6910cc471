import { createRequire } from "node:module";
import path from "node:path";
import { fail } from "../../core/diagnostics/compile-error.js";
import { COMPILER_FOLDER } from "../installation.js";

export interface RunResult {
  /** Standard output. */
  readonly output: Uint8Array;
  readonly errorOutput: Uint8Array;
  readonly exitCode: number;
  /** A DOS or WebAssembly program's folder afterwards, by path. Those of DOS are in capitals. */
  readonly files?: ReadonlyMap<string, Uint8Array>;
  /** Whether a DOS program read any of its input. */
  readonly hasRead?: boolean;
  /** Why the program did not reach its own end. */
  readonly fault?: string;
}

export type Ending = Pick<RunResult, "exitCode" | "fault">;

/** The exit code when a program cannot be run or does not reach its own end, as in `env` and `timeout`. */
export const RUN_FAILED = 125;

export const NOTHING = new Uint8Array();

export function timeoutFault(milliseconds: number): string {
  return `the program did not finish in ${milliseconds / 1000} s`;
}

/** The emulators are optional dependencies, so they are looked up only when needed. */
export function findEmulator(name: string): string {
  try {
    return createRequire(path.join(COMPILER_FOLDER, "package.json")).resolve(name);
  } catch {
    return fail(`running this program needs an emulator: npm install ${name}`, undefined, RUN_FAILED);
  }
}
