// All that a plugin may use. The built-in plugins and formats import nothing else from the core.
export type { Compilation, GlobalNames, Plugin } from "./compilation.js";
export type { Format, SegmentPlan, StartupBlock, SystemLayer } from "./format.js";
export type { Hooks, IncludeRequest, Notice, OutputFile } from "./hooks.js";
export * from "./diagnostics/index.js";
export * from "./ir/index.js";
export * from "./isa/index.js";
export * from "./link/index.js";
export * from "./options/index.js";
export * from "./semantics/index.js";
export * from "./source/index.js";
export * from "./syntax/index.js";
