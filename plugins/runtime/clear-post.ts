import template from "#generated/templates/runtime/clear-post.js";
import type { Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addBlock, renderBlock, targetOf } from "./block.js";

const name = "clear-post";

export const clearPost: Plugin = {
  name,
  apply(compilation): void {
    const help = "zero the uninitialised variables at the start";
    addBlock(compilation, {
      name,
      spelling: "/CPA",
      option: compilation.options.declare({ ...BLOCK_FLAG, name: "CPA", long: name, help }),
      render: (target) => renderBlock(name, 100, template, target),
    });
    compilation.hooks.supply.tap(name, (wanted) =>
      wanted === "CLEARPOSTAREA" ? template({ ...targetOf(compilation.settings), procedure: true }) : undefined,
    );
  },
};
