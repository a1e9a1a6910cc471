import template from "#generated/templates/formats/elf.js";
import { ExitCode, fail } from "../../core/index.js";
import type { Format, LinkSymbol, Plugin, SegmentPlan } from "../../core/index.js";
import { chooseEntry, chooseProtection, compileAt, declarationsOf, endOf, flatPlans } from "../../core/kit/index.js";
import { requireMain, segmentNamed, sharedOptions, startupText } from "../../core/kit/index.js";
import type { StartupText } from "../../core/kit/index.js";
import { dividedPlans, elfFile, headerBytes, PAGE } from "./file.js";
import { linuxService } from "./services.js";

const DEFAULT_BASE = 0x400000;
/** The kernel begins the stack at a random place in the last 8 MB. */
const LOWEST_STACK = 0xff700000;

export const elf: Plugin = {
  name: "elf",
  apply(compilation): void {
    const { options, settings } = compilation;
    const { imageBase } = sharedOptions(compilation);
    const refuseBase = (message: string): never => fail(message, options.placeOf(imageBase), ExitCode.badOption);
    let text: StartupText | undefined;
    let entry: LinkSymbol;
    let plans: SegmentPlan[] | undefined;
    let base: number;
    const protection = chooseProtection(compilation, () => plans && { imageBase: base, entry, service: linuxService });
    const format: Format = {
      name: "ELF",
      extension: "",
      bits: 32,
      system: "linux",
      defines: ["__ELF__", "__LINUX__"],
      startup(blocks) {
        // The kernel has zeroed the post variables.
        const needed = blocks.filter(({ name }) => name !== "clear-post");
        if (settings.jumpToMain !== "none") text = startupText(needed, settings);
        return declarationsOf(needed);
      },
      finish(program) {
        base = imageBase.value ?? DEFAULT_BASE;
        if (base % PAGE !== 0 || base === 0) refuseBase(`an ELF file's /WIB= must be a multiple of ${PAGE}, and not 0`);
        const returnsNothing = requireMain(compilation).typeName === "void";
        if (text) compileAt(compilation, program, 0, template({ ...text, returnsNothing }));
        entry = chooseEntry(compilation, program);
        plans = flatPlans(compilation, base + headerBytes(1), 0);
      },
      sharedPageBytes: () => (protection() === "none" ? PAGE : undefined),
      segments: (program) => (protection() === "none" ? plans! : dividedPlans(plans!, program, base)),
      emit(image) {
        const excess = endOf(segmentNamed(image, "post")) - LOWEST_STACK;
        if (excess > 0) refuseBase(`the program reaches ${excess} bytes into the room of Linux's stack; lower /WIB=`);
        return elfFile(image, base, image.addressOf(entry));
      },
    };
    options.addFormat(format, { option: "ELF", help: "write a static Linux i386 program" });
  },
};
