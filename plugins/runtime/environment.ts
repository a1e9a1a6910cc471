import template from "#generated/templates/runtime/environment.js";
import type { Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addBlock, renderBlock } from "./block.js";

const name = "environment";

export const environment: Plugin = {
  name,
  apply(compilation): void {
    const help = "keep the environment's address, or under DOS its segment, in `environ`";
    addBlock(compilation, {
      name,
      spelling: "/ENV",
      option: compilation.options.declare({ ...BLOCK_FLAG, name: "ENV", long: name, help }),
      systems: ["dos", "dpmi", "windows", "linux", "wasi"],
      render: (target) => renderBlock(name, 400, template, target),
    });
  },
};
