// Which functions `#pragma option --no-optimize` has exempted from the optimiser.
import type { Hooks, LinkSymbol, Option, Position, Program } from "../../core/index.js";
import { proceduresOf } from "../../core/index.js";

export interface Exemptions {
  /** Whether no function is left to optimise. */
  coverAll(): boolean;
  mark(program: Program): void;
}

export function watchExemptions(hooks: Hooks, enabled: Option<boolean>): Exemptions {
  /** A dynamic function is compiled at the end of the source, but the option counts where it is written. */
  const asWritten = new Map<Position | undefined, boolean>();
  const exempt = new Set<LinkSymbol>();
  let [hasOwn, hasOptimised] = [false, false];
  hooks.syntax.tap("optimizer", (declaration) => {
    const { kind, position } = declaration;
    if (kind === "function" && !asWritten.has(position)) asWritten.set(position, enabled.value);
    return declaration;
  });
  hooks.checked.tap("optimizer", ({ symbol }) => {
    const isOptimised = asWritten.get(symbol.position) ?? enabled.value;
    if (!isOptimised) exempt.add(symbol);
    if (symbol.position?.file.builtIn) return;
    hasOwn = true;
    hasOptimised ||= isOptimised;
  });
  return {
    coverAll: () => (hasOwn ? !hasOptimised : !enabled.value),
    mark(program) {
      for (const procedure of proceduresOf(program)) if (exempt.has(procedure.symbol)) procedure.unoptimised = true;
    },
  };
}
