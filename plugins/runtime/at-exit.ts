import template from "#generated/templates/runtime/at-exit.js";
import type { Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addBlock, HOSTED, renderBlock } from "./block.js";

const name = "at-exit";

export const atExit: Plugin = {
  name,
  apply(compilation): void {
    const help = "keep room for 16 procedures that ATEXIT registers to run at the end";
    const added = addBlock(compilation, {
      name,
      spelling: "/AT",
      option: compilation.options.declare({ ...BLOCK_FLAG, name: "AT", long: name, directive: "atexit", help }),
      systems: HOSTED,
      render: (target) => renderBlock(name, 600, template, target),
    });
    compilation.hooks.supply.tap(name, (wanted) => {
      const target = wanted === "ATEXIT" ? added() : undefined;
      return target && template({ ...target, ATEXIT: true });
    });
  },
};
