// What passes between the page and a worker that runs a console program.
import type { Ending } from "../../../cli/run/portable.js";
import type { Program } from "./program.js";

/** First the program, and then its input. No bytes mean the end of that. */
export type ToWorker = Program | Uint8Array;

export type FromWorker =
  | { readonly kind: "started" }
  | { readonly kind: "output" | "errors"; readonly bytes: Uint8Array }
  | { readonly kind: "ended"; readonly ending: Ending };
