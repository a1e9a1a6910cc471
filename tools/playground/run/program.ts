import type { Ending, Target } from "../../../cli/run/portable.js";

export interface Program {
  readonly name: string;
  readonly bytes: Uint8Array;
  readonly target: Target;
  readonly args: readonly string[];
  /** What lies in its folder. */
  readonly files: ReadonlyMap<string, Uint8Array>;
}

/** One run of a program. Aborting the signal must end it at once, whatever it is doing. */
export interface Run {
  readonly program: Program;
  readonly signal: AbortSignal;
  started(): void;
  /** A resident program has ended, and yet goes on. */
  ended(ending: Ending, manner?: { readonly isResident: boolean }): void;
}

export function cannotLoad(what: string): Error {
  return new Error(`${what} could not be loaded; it is not installed beside this page, or the server has stopped`);
}
