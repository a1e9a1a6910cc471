import template from "#generated/templates/runtime/dos-version.js";
import type { Plugin } from "../../core/index.js";
import { addBlock, renderBlock } from "./block.js";

const name = "dos-version";

export const dosVersion: Plugin = {
  name,
  apply(compilation): void {
    const option = compilation.options.declare({
      type: "number",
      long: "dos-required",
      directive: "DOSrequired",
      group: "start-up",
      scope: "before-code",
      help: "exit with 255 under a DOS older than this: 0x0315 is 3.21",
      max: 0xffff,
    });
    addBlock(compilation, {
      name,
      spelling: "#DOSrequired",
      option,
      systems: ["dos", "dpmi"],
      render: (target) => renderBlock(name, 150, template, { ...target, version: option.value }),
    });
  },
};
