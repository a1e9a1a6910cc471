// The package's main export: `compile`, and all that a plugin may use.
export * from "../core/index.js";
export type { CompileResult, Sizes } from "../core/compile-result.js";
export { VERSION } from "../core/version.js";
export { buildFrames } from "../targets/x86/index.js";
export { compile, type CompileOptions } from "./compile.js";
export { defaultPlugins } from "./default-plugins.js";
export { formatDiagnostic } from "./messages.js";
