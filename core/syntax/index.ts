export { reservedWords } from "./tokens.js";
export type * as Syntax from "./tree.js";
export { forEachStatement } from "./walk.js";
