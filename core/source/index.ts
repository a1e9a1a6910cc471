export { lineText, locate } from "./source-file.js";
export type { MacroUse, Position, SourceFile } from "./source-file.js";
