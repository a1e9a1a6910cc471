import template from "#generated/templates/formats/elf.js";
import { ExitCode, fail } from "../core/index.js";
import type { Format, Image, LinkSymbol, Plugin, SegmentPlan } from "../core/index.js";
import { characters, chooseEntry, compileAt, concat, declarationsOf, dwords, endOf } from "../core/kit/index.js";
import { flatPlans, padTo, requireMain, segmentNamed, sharedOptions, startupText, words } from "../core/kit/index.js";
import type { StartupText } from "../core/kit/index.js";

const DEFAULT_BASE = 0x400000;
const PAGE = 0x1000;
/** The kernel begins the stack at a random place in the last 8 MB. */
const LOWEST_STACK = 0xff700000;
const FILE_HEADER_BYTES = 52;
const PROGRAM_HEADER_BYTES = 32;
const HEADER_BYTES = FILE_HEADER_BYTES + PROGRAM_HEADER_BYTES;
const [CLASS_32, LITTLE_ENDIAN, VERSION, EXECUTABLE, INTEL_386, LOAD, READ_WRITE_EXECUTE] = [1, 1, 1, 2, 3, 1, 7];

/** One segment maps the whole file, since C-- keeps writable data among its code. */
function elfFile(image: Image, entry: number): Uint8Array {
  const body = segmentNamed(image, "image");
  const base = body.origin - HEADER_BYTES;
  const memoryBytes = endOf(segmentNamed(image, "post")) - base;
  return concat([
    padTo([...characters("\x7fELF"), CLASS_32, LITTLE_ENDIAN, VERSION], 16),
    words(EXECUTABLE, INTEL_386),
    dwords(VERSION, entry, FILE_HEADER_BYTES, 0, 0),
    words(FILE_HEADER_BYTES, PROGRAM_HEADER_BYTES, 1, 0, 0, 0),
    dwords(LOAD, 0, base, base, endOf(body) - base, memoryBytes, READ_WRITE_EXECUTE, PAGE),
    body.bytes,
  ]);
}

export const elf: Plugin = {
  name: "elf",
  apply(compilation): void {
    const { options, settings } = compilation;
    const { imageBase } = sharedOptions(compilation);
    const refuseBase = (message: string): never => fail(message, options.placeOf(imageBase), ExitCode.badOption);
    let text: StartupText | undefined;
    let entry: LinkSymbol;
    let plans: SegmentPlan[];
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
        const base = imageBase.value ?? DEFAULT_BASE;
        if (base % PAGE !== 0 || base === 0) refuseBase(`an ELF file's /WIB= must be a multiple of ${PAGE}, and not 0`);
        const returnsNothing = requireMain(compilation).typeName === "void";
        if (text) compileAt(compilation, program, 0, template({ ...text, returnsNothing }));
        entry = chooseEntry(compilation, program);
        plans = flatPlans(compilation, base + HEADER_BYTES, 0);
      },
      segments: () => plans,
      emit(image) {
        const excess = endOf(segmentNamed(image, "post")) - LOWEST_STACK;
        if (excess > 0) refuseBase(`the program reaches ${excess} bytes into the room of Linux's stack; lower /WIB=`);
        return elfFile(image, image.addressOf(entry));
      },
    };
    options.addFormat(format, { option: "ELF", help: "write a static Linux i386 program" });
  },
};
