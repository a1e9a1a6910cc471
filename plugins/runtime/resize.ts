import template from "#generated/templates/runtime/resize.js";
import type { Plugin } from "../../core/index.js";
import { BLOCK_FLAG } from "../../core/kit/index.js";
import { addBlock, renderBlock } from "./block.js";

const name = "resize";

/** The code suits a COM file. A format whose header can ask for the memory leaves the code out. */
export const resize: Plugin = {
  name,
  apply(compilation): void {
    const { options } = compilation;
    const help = "give DOS back the memory that the program does not need";
    // As numbers, so that nothing in the user's text is read as source.
    let message: number[] = [];
    options.directive("resizemessage", (reader) => {
      options.requireBeforeCode("#resizemessage", reader.position);
      message = Array.from(reader.string(), (character) => character.charCodeAt(0));
    });
    addBlock(compilation, {
      name,
      spelling: "/R",
      option: options.declare({ ...BLOCK_FLAG, name: "R", long: name, directive: name, help, default: true }),
      systems: ["dos"],
      render: () => renderBlock(name, 200, template, { message: message.join(", "), length: message.length }),
    });
  },
};
