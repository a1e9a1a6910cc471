import template from "#generated/templates/runtime/dos-version.js";
import { fail, type Plugin } from "../../core/index.js";
import { addBlock, renderBlock } from "./block.js";

const name = "dos-version";

export const dosVersion: Plugin = {
  name,
  apply(compilation): void {
    const { options } = compilation;
    const option = options.declare({
      type: "number",
      long: "dos-required",
      group: "start-up",
      scope: "before-code",
      help: "exit with 255 under a DOS older than this, as #DOSrequired does: 0x0315 is 3.21",
      max: 0xffff,
    });
    // Libraries have it inside their functions, where it is too late to add a check, as it was in the original.
    options.directive("DOSrequired", (reader) => {
      const version = reader.number();
      if (version < 0 || version > 0xffff) fail(`#DOSrequired takes 0 to 0xFFFF, not ${version}`, reader.position);
      if (!options.isFrozen) option.set(Math.max(version, option.value ?? 0));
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
