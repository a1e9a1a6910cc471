// Calls between translated functions.
import { SPACING_BITS } from "../source/addresses.js";
import { MOST_ARGUMENT_WORDS } from "../stack/use.js";
import { Block, type Contract, type Graph } from "../tree/blocks.js";
import { constant, type Expression } from "../tree/expression.js";
import { add, apply, subtract } from "../tree/fold.js";
import { type Builder, load, stackOffsetOf } from "./builder.js";
import { ARGUMENTS, CALLEE_BASE } from "./state.js";

export interface Callee {
  readonly contract: Contract;
  /** A function, or an index into the table. */
  readonly target: { readonly graph: Graph } | { readonly index: Expression };
  /** How many words of arguments it is given. */
  readonly words: number;
  readonly takesArgumentsInMemory: boolean;
}

/** An address that is none of those from `first` on gives a number past their end. */
export function indexOf(address: Expression, first: number): Expression {
  return apply("i32.rotr", subtract(address, first), SPACING_BITS);
}

/** `top` is ESP before the return address would be pushed, and the caller's pushes begin at `frameBottom`. */
export function emitCall(out: Builder, callee: Callee, top: Expression, frameBottom: number): void {
  const { contract, target, words, takesArgumentsInMemory } = callee;
  out.set(CALLEE_BASE, add(top, -4));
  for (let word = 0; word < (takesArgumentsInMemory ? 0 : MOST_ARGUMENT_WORDS); word++)
    if (word < words || contract.kind === "shared")
      out.set(ARGUMENTS[word]!, word < words ? load("i32.load", { base: top, offset: 4 * word }) : constant(0));
  const from = takesArgumentsInMemory ? stackOffsetOf(top) : undefined;
  const lends = from === undefined ? ([0, 0] as const) : ([from, Math.max(from + 4 * words, frameBottom)] as const);
  const next = new Block();
  out.end({
    kind: "call",
    operands: "index" in target ? [target.index] : [],
    targets: [next],
    call: { contract, callee: "graph" in target ? target.graph : undefined, lends },
  });
  out.enter(next);
}
