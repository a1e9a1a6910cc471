export type * as Checked from "./checked.js";
export type { ScalarType } from "./types.js";
export { someValue } from "./values.js";
