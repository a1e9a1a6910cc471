// What --stats reports. A figure that cannot be had is null, so that JSON keeps its key.
import type { Phase } from "./pass.js";

export interface ProgramSize {
  /** Of code and initialised data. Null if the program cannot be linked as it stands. */
  readonly bytes: number | null;
  readonly instructions: number;
}

export interface PassTotals {
  readonly runs: number;
  readonly milliseconds: number;
  /** Null if no run left a program that can be linked. The gain then goes to the next pass that does. */
  readonly bytesSaved: number | null;
  readonly instructionsSaved: number;
}

/** All the runs of one pass in one phase. */
export interface PassStatistics extends PassTotals {
  readonly name: string;
  /** The form of the program that it was given. */
  readonly phase: Phase;
  readonly plugin: string | null;
}

export interface Statistics {
  readonly target: string;
  /** In the order of their first runs. */
  readonly passes: readonly PassStatistics[];
  readonly total: PassTotals;
  readonly before: ProgramSize;
  readonly after: ProgramSize;
}
