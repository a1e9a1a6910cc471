export type { DirectiveHandler, DirectiveReader } from "./directive.js";
export type { Settings } from "./settings.js";
