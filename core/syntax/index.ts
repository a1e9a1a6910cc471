export { fileDeclares } from "./declared-names.js";
export { isLogical, isRelation, levelInC } from "./levels.js";
export { reservedWords } from "./reserved-words.js";
export type * as Syntax from "./tree.js";
export { forEachStatement } from "./walk.js";
