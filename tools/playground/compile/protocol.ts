// What passes between the page and the worker that holds the compiler.
import type { CompileResult } from "cmmc/browser";
import type { Target } from "../../../cli/run/portable.js";
import type { WorkFile } from "../work/work.js";

export interface Request {
  readonly files: readonly WorkFile[];
  readonly options: string;
}

/** A line of one of the work's own files. */
export interface Place {
  readonly file: string;
  readonly line: number;
}

export interface Row {
  /** Absent for a label. */
  readonly address?: number;
  readonly size: number;
  readonly bytes: string;
  readonly text: string;
}

/** Rows that come from the same lines. */
export interface Stretch {
  /** Where it was written, and then the calls that it was inlined at and the other lines that share it. */
  readonly places: readonly Place[];
  readonly source: string;
  readonly rows: Row[];
}

/** A function, a variable or a string. */
export interface Part {
  readonly name: string;
  readonly kind: "code" | "data" | "library";
  readonly size: number;
  readonly stretches: readonly Stretch[];
}

export interface Build extends Pick<CompileResult, "files" | "diagnostics" | "summary" | "printed"> {
  readonly parts: readonly Part[];
  readonly target?: Target | undefined;
}

export function failedBuild(message: string): Build {
  return { files: [], parts: [], diagnostics: [{ severity: "error", message, origins: [] }] };
}
