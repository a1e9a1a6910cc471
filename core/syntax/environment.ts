import type { Compilation } from "../compilation.js";
import type { Listener } from "../listener.js";
import type { Totals } from "./limits.js";
import type { Expression, NumberLiteral } from "./tree.js";

/** What the parser and the preprocessor ask of the rest of the compiler, since macros share its symbol table. */
export interface Environment extends Omit<Compilation, "names" | "outputPath" | "activePlugin"> {
  readonly listener?: Listener | undefined;
  readonly totals: Totals;
  kindOf(name: string): "variable" | "function" | "label" | "tag" | undefined;
  /** Whether a library declared the name and the program has not, so that it may still become a macro. */
  isFromLibrary(name: string): boolean;
  hasMember(tag: string, name: string): boolean;
  /** The value of a constant expression; fails if it is not one. */
  evaluate(expression: Expression): NumberLiteral;
  /** These names stood in a declaration with a syntax error, so their being undeclared is not news. */
  excuse(names: readonly string[]): void;
}
