// What `cmmc` gives a plugin. With passes/index.ts and kit/index.ts, it is all that the built-in ones import.
export type { Compilation, GlobalNames, Plugin, PluginIdentity } from "./compilation.js";
export type { Format, SegmentPlan, StartupBlock, SystemLayer } from "./format.js";
export type { Hooks, IncludeRequest, Notice, OutputFile } from "./hooks.js";
export type { PassContext, ProcedureAnalysis, ProgramAnalysis } from "./passes/analyses.js";
export { PassList } from "./passes/pass-list.js";
export type { Pass, PassGroup, PassObserver, Phase, ProcedurePass, ProgramPass } from "./passes/pass.js";
export type { Progress } from "./passes/progress.js";
export type { PassStatistics, PassTotals, ProgramSize, Statistics } from "./passes/statistics.js";
export type { Target, Targets } from "./target.js";
export * from "./diagnostics/index.js";
export * from "./ir/index.js";
export * from "./isa/index.js";
export * from "./link/index.js";
export * from "./options/index.js";
export * from "./semantics/index.js";
export * from "./source/index.js";
export * from "./syntax/index.js";
