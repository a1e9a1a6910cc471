// The state of the C-- machine, as variables. Those with a rank pass through calls, as far as they are read.
import { SP } from "../../../core/index.js";
import { MOST_ARGUMENT_WORDS } from "../stack/use.js";
import type { Global, ValueType, Variable } from "../tree/expression.js";

function ranked(first: number, length: number, type: ValueType = "i32"): Variable[] {
  return Array.from({ length }, (_, index) => ({ type, rank: first + index }));
}

/** By their numbers. A function works out its own ESP. */
export const REGISTERS: readonly Variable[] = ranked(0, 8).with(SP, { type: "i32" });

const [carry, parity, auxiliary, zero, sign, overflow] = ranked(8, 6);

/** Each is 0 or 1. */
export const FLAGS = { carry, parity, auxiliary, zero, sign, overflow } as Readonly<Record<FlagName, Variable>>;
export type FlagName = "carry" | "parity" | "auxiliary" | "zero" | "sign" | "overflow";

/** From st(0) down. */
export const FLOATS: readonly Variable[] = ranked(14, 8, "f64");
/** The condition bits of the x87's status word, and its count of where the top is. */
export const FLOAT_STATUS: Variable = { type: "i32", rank: 22 };
export const FLOAT_TOP: Variable = { type: "i32", rank: 23 };
/** The bytes of arguments that a function has removed. */
export const REMOVED: Variable = { type: "i32", rank: 24 };

// From rank 31 on, a variable only goes into a call.
/** Where the callee's return address would lie. */
export const CALLEE_BASE: Variable = { type: "i32", rank: 31 };
/** The words above that. */
export const ARGUMENTS: readonly Variable[] = ranked(32, MOST_ARGUMENT_WORDS);

/** Where the function's own return address would lie. */
export const BASE: Variable = { type: "i32" };

export const DIRECTION: Global = { type: "i32", isMutable: true, initial: 0 };
export const FLOAT_CONTROL: Global = { type: "i32", isMutable: true, initial: 0x37f };
