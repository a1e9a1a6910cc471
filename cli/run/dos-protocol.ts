// What passes between the DOS runner and the thread that holds the emulator.

export interface DosBatch {
  /** The path of the package `emulators`. */
  readonly library: string;
  /** The drive, by path. `RUN.BAT` is started. */
  readonly drive: readonly (readonly [string, Uint8Array])[];
}

/** `RUN.BAT` prints this before each program, and after the last. */
export const MARK = "~cmmc~";

/** The thread says when a mark has appeared, passes on whole lines of output, and answers any message with the drive. */
export type DosEvent =
  | { readonly kind: "mark" }
  | { readonly kind: "screen"; readonly text: string }
  | { readonly kind: "crash" }
  | { readonly kind: "files"; readonly files: readonly (readonly [string, Uint8Array])[] };
