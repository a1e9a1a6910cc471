import type { Compilation, Format, LinkSymbol, Plugin, SegmentPlan } from "../../core/index.js";
import { imagePlan, postPlan } from "../support/memory.js";
import { coffFile } from "./coff-file.js";
import { publish, separately } from "./module.js";

type Target = Pick<Format, "system" | "defines" | "convention">;

function coffFormat(compilation: Compilation, { system, defines, convention = "pascal" }: Target): Format {
  let publics: LinkSymbol[];
  let plans: SegmentPlan[];
  return {
    name: "COFF",
    extension: ".obj",
    bits: 32,
    system,
    defines,
    convention,
    linksExternals: true,
    finish(program) {
      publics = publish(program);
      plans = [separately(imagePlan(0)), separately(postPlan(compilation))];
    },
    segments: () => plans,
    emit: (image) => coffFile(image, publics),
  };
}

/** With a 32-bit format such as /W32C or /MEOS, in either order, the object is for that system. */
export const coff: Plugin = {
  name: "coff",
  apply(compilation): void {
    const { options, hooks, settings } = compilation;
    const wanted = options.variable(false);
    const plain = coffFormat(compilation, { system: "none", defines: [] });
    options.declare({
      type: "action",
      name: "COFF",
      group: "formats",
      scope: "before-code",
      help: "write a 32-bit COFF object, with no start-up code",
      holds: () => wanted.value,
      run() {
        wanted.set(true);
        if (options.format.value?.bits !== 32) options.format.set(plain);
      },
    });
    hooks.startup.tap({ name: "coff", stage: -2000 }, () => {
      if (wanted.value && settings.format.bits === 32) options.format.set(coffFormat(compilation, settings.format));
    });
  },
};
