import template from "#generated/templates/runtime/ctrl-c.js";
import type { Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addBlock, renderBlock } from "./block.js";

const name = "ignore-ctrl-c";

export const ignoreCtrlC: Plugin = {
  name,
  apply(compilation): void {
    const help = "make the program ignore Ctrl+C";
    addBlock(compilation, {
      name,
      spelling: "/C",
      option: compilation.options.declare({ ...BLOCK_FLAG, name: "C", long: name, directive: "ctrl_c", help }),
      systems: ["dos", "dpmi", "windows", "linux"],
      render: (target) => renderBlock(name, 300, template, target),
    });
  },
};
