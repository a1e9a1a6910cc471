import type { Plugin } from "../../../core/index.js";
import { declareAlignment } from "./alignment.js";

const name = "align-procedures";

export const alignProcedures: Plugin = {
  name,
  apply(compilation): void {
    const spec = { name: "AP", long: name, help: "start each function on a multiple of n" };
    declareAlignment(compilation, spec, (procedure, padding) => {
      procedure.alignment = padding;
    });
  },
};
