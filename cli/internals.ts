// What `cmmc/check`, a bundle of its own, borrows from the compiler's. None of it is public.
export { decodeFile, encodingOf, fromBytes, isAscii, isUtf8, toBytes } from "../core/source/encoding.js";
export { locationOf } from "../core/diagnostics/diagnostic.js";
export { SOURCE_EXTENSIONS } from "../core/source/paths.js";
export { tokenize } from "../core/syntax/lexer.js";
export { TEXT_DIRECTIVES } from "../core/syntax/preprocessor/preprocessor.js";
export { T } from "../core/syntax/tokens.js";
export { CommandLine } from "./command-line.js";
export { createCompiler } from "./compiler.js";
export { positionOf } from "./config/check.js";
export { Driver } from "./driver.js";
export { Disk, hasChanged, statOf, withSlashes } from "./file-host.js";
export { locate as locatePlugin } from "./load-plugin.js";
export { defaultOptions, inOrder, makePlan } from "./plan.js";
export { failureOf } from "./reporter.js";
export { isReserved } from "./reserved-names.js";
