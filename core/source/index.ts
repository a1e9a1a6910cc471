export { readable } from "./encoding.js";
export type { Host, HostFile } from "./host.js";
export { baseName, isIrFile, withExtension } from "./paths.js";
export { lineText, locate } from "./source-file.js";
export type { MacroUse, Position, SourceFile } from "./source-file.js";
export type { Sources } from "./sources.js";
