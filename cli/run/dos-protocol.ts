// What passes between the DOS runner and the thread that holds the emulator.
import type { Signal } from "./dos-box.js";
import type { DriveFiles } from "./dos-drive.js";
import type { Stroke } from "./keys.js";

export interface DosBatch {
  /** The path of the package `emulators`. */
  readonly library: string;
  /** `RUN.BAT` is started. */
  readonly drive: DriveFiles;
  /** Whether signals are passed on. */
  readonly isWatched: boolean;
  readonly screen: { readonly strokes: readonly Stroke[] } | undefined;
}

/** The thread says when a mark has appeared, passes on whole lines of output, and answers any message with the drive. */
export type DosEvent =
  | { readonly kind: "mark" }
  | { readonly kind: "screen"; readonly text: string }
  | { readonly kind: "signal"; readonly signal: Signal }
  | { readonly kind: "crash" }
  | { readonly kind: "files"; readonly files: DriveFiles; readonly screenshot: Uint8Array | undefined };
