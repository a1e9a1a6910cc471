import template from "#generated/templates/runtime/argc.js";
import type { Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addCommandLine } from "./command-line.js";

export const argc: Plugin = {
  name: "argc",
  apply(compilation): void {
    const help = "as /P, with the program's path as word 0";
    const option = compilation.options.declare({ ...BLOCK_FLAG, name: "ARGC", directive: "argc", help });
    addCommandLine(compilation, "/ARGC", option, template);
  },
};
