import type { Diagnostic } from "./diagnostics/diagnostic.js";
import type { OutputFile } from "./hooks.js";
import type { Section } from "./ir/program.js";
import type { Statistics } from "./passes/statistics.js";

/** In bytes. */
export type Sizes = Readonly<Record<Section | "stack", number>>;

export interface CompileResult {
  /** 0 on success. */
  readonly exitCode: number;
  /** The program first, then any reports. Empty after an error. Nothing has been written yet. */
  readonly files: readonly OutputFile[];
  readonly diagnostics: readonly Diagnostic[];
  /** Every file that was read, as the host names it. */
  readonly inputs: readonly string[];
  /** Set when a program was made. */
  readonly summary?: { readonly format: string; readonly sizes: Sizes; readonly facts: readonly string[] };
  /** What an option such as /LAI printed in place of compiling, or --where in place of the files. */
  readonly printed?: string;
  /** Where /WF= sends the warnings. */
  readonly warningFile?: string | undefined;
  /** Set by --stats, once the passes have run. */
  readonly stats?: Statistics;
  /** The exception behind an internal error. */
  readonly cause?: unknown;
}
