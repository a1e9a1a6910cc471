import { internalSymbol, proceduresOf } from "../../core/index.js";
import type { Compilation, Procedure, Program } from "../../core/index.js";

const name = "library";

/** In the small model data begins at address 0, which the library takes for NULL. So nothing else may lie there. */
export function keepNullFree({ hooks, settings }: Compilation): void {
  let isNeeded = false;
  const start = (program: Program): void => {
    // The WRITE calls, which take registers, know no NULL.
    const knowsNull = ({ symbol, convention }: Procedure): boolean =>
      symbol.position?.file.library === true && convention !== "fastcall";
    // In IR text that has been optimised, the library's functions may all have been inlined.
    isNeeded = program.progress?.findings !== undefined || proceduresOf(program).some(knowsNull);
  };
  hooks.lowered.tap(name, (passes) => passes.observe({ start }));
  hooks.layout.tap({ name, stage: 100 }, ({ chunks }) => {
    if (!isNeeded || !settings.format.defines.includes("__SMALL__")) return;
    const nodes = [{ kind: "data" as const, bytes: new Uint8Array(2), references: [], position: undefined }];
    chunks.unshift({
      kind: "variable",
      symbol: internalSymbol("null"),
      section: "data",
      nodes,
      bits: 16,
      dynamic: true,
    });
  });
}
