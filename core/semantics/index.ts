export type * as Checked from "./checked.js";
export type { FieldLayout, StructLayout } from "./struct-layout.js";
export type { ParameterType, ScalarType, Signature } from "./types.js";
export { someValue } from "./values.js";
