import template from "#generated/templates/formats/tiny.js";
import type { Format, LinkSymbol, Plugin, SegmentPlan } from "../../core/index.js";
import { chooseEntry, endOf, flatPlans, renderStartup, requireFit, segmentNamed } from "../../core/kit/index.js";
import { mzFile, sizedByHeader } from "./mz.js";
import { PARAGRAPH, SEGMENT_BYTES } from "./real-mode.js";
import { checkShortJump, jumpValues, markFinalJump, PSP_BYTES } from "./tiny.js";

/** Counted from the body, which DOS loads just after it. */
const PSP_SEGMENT = -PSP_BYTES / PARAGRAPH;

export const texe: Plugin = {
  name: "texe",
  apply(compilation): void {
    const { settings } = compilation;
    const memory = sizedByHeader(settings);
    let entry: LinkSymbol;
    let plans: SegmentPlan[];
    const format: Format = {
      name: "TEXE",
      extension: ".exe",
      bits: 16,
      system: "dos",
      defines: ["__TEXE__", "__TINY__"],
      runsBlock: memory.runsBlock,
      startup: (blocks) =>
        renderStartup(template, memory.take(blocks), settings, { ...jumpValues(settings), pushZero: true }),
      finish(program) {
        entry = chooseEntry(compilation, program);
        markFinalJump(compilation);
        plans = flatPlans(compilation, PSP_BYTES);
      },
      segments: () => plans,
      emit(image) {
        requireFit(image.segments);
        checkShortJump(image, settings);
        const top = memory.resizes ? endOf(segmentNamed(image, "stack")) : SEGMENT_BYTES - 2;
        return mzFile({
          body: segmentNamed(image, "image").bytes,
          memoryBytes: top - PSP_BYTES,
          takesAllMemory: !memory.resizes,
          entry: { segment: PSP_SEGMENT, offset: image.addressOf(entry) },
          stack: { segment: PSP_SEGMENT, offset: top },
        });
      },
    };
    compilation.options.addFormat(format, { option: "TEXE", help: "write a DOS EXE file of the tiny model" });
  },
};
