export { ExitCode, fail, isCompileError } from "./compile-error.js";
export type { Diagnostic, Location, Origin } from "./diagnostic.js";
export type { Diagnostics } from "./diagnostics.js";
export { counted, didYouMean } from "./suggest.js";
export type { WarningKind } from "./warnings.js";
