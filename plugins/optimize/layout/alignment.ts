import { type Alignment, type Compilation, type Procedure, proceduresOf } from "../../../core/index.js";
import { perFunction } from "../../../core/passes/index.js";

/** Declares an option that gives a boundary for code, and calls `align` for each function that it applies to. */
export function declareAlignment(
  { options, hooks }: Compilation,
  spec: { readonly name: string; readonly long: string; readonly help: string },
  align: (procedure: Procedure, padding: Alignment) => void,
): void {
  const limits = { default: 1, bare: 8, inverted: 1, min: 1, max: 4096, powerOfTwo: true };
  const option = options.declare({ type: "number", group: "optimisation", ...limits, ...spec });
  const boundaryOf = perFunction(hooks, spec.long, option);
  hooks.layout.tap(spec.long, (program) => {
    for (const procedure of proceduresOf(program)) {
      const boundary = boundaryOf(procedure);
      const isStartUp = !procedure.dynamic && procedure.symbol.position?.file.builtIn;
      if (boundary > 1 && !isStartUp) align(procedure, { kind: "align", boundary, fill: "nop" });
    }
  });
}
