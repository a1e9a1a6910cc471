// `cmmc/browser`: the main export for places that have no disk. The run-time library is in the bundle.
import type { CompileResult } from "../../core/compile-result.js";
import { compileOn, type CompileOptions as AllOptions } from "../compile-on.js";
import { libraryHost } from "./library.js";

export * from "../../core/index.js";
export type { CompileResult, Sizes } from "../../core/compile-result.js";
export { VERSION } from "../../core/version.js";
export { buildFrames } from "../../targets/x86/index.js";
export { defaultPlugins } from "../default-plugins.js";
export { formatDiagnostic } from "../messages.js";

export type CompileOptions = Omit<AllOptions, "folder">;

/** Compiles one program, which is among `files`. Faults of any kind come back as diagnostics. */
export function compile(request: CompileOptions): CompileResult {
  return compileOn(request.host ?? libraryHost, request);
}
