export type { DirectiveHandler, DirectiveReader, Word } from "./directive.js";
export type { FormatChoice, MacroOffer, Options } from "./options.js";
export type { Settings } from "./settings.js";
export type { Option, OptionGroup, OptionSpec, OptionUse } from "./spec.js";
