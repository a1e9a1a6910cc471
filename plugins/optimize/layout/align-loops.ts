import type { Plugin } from "../../../core/index.js";
import { declareAlignment } from "./alignment.js";

const name = "align-loops";

export const alignLoops: Plugin = {
  name,
  apply(compilation): void {
    const spec = { name: "AC", long: name, help: "start each loop on a multiple of n" };
    declareAlignment(compilation, spec, (procedure, padding) => {
      procedure.nodes = procedure.nodes.flatMap((node) =>
        node.kind === "label" && node.loopHead ? [padding, node] : node,
      );
    });
  },
};
