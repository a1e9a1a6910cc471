import template from "#generated/templates/formats/exe.js";
import { alignUp, type Format, type LinkSymbol, type Plugin, type SegmentPlan } from "../../core/index.js";
import { chooseEntry, concat, endOf, padTo, postPlan } from "../../core/kit/index.js";
import { renderStartup, requireFit, segmentNamed, stackPlan } from "../../core/kit/index.js";
import { mzFile, sizedByHeader } from "./mz.js";
import { PARAGRAPH } from "./real-mode.js";

export const exe: Plugin = {
  name: "exe",
  apply(compilation): void {
    const { settings } = compilation;
    const memory = sizedByHeader(settings);
    let entry: LinkSymbol;
    let plans: SegmentPlan[];
    const format: Format = {
      name: "EXE",
      extension: ".exe",
      bits: 16,
      system: "dos",
      defines: ["__EXE__", "__SMALL__"],
      runsBlock: memory.runsBlock,
      startup: (blocks) => renderStartup(template, memory.take(blocks), settings),
      finish(program) {
        entry = chooseEntry(compilation, program);
        plans = [
          { name: "code", holds: ({ section }) => section === "code", origin: () => 0 },
          { name: "data", holds: ({ section }) => section === "data", origin: () => 0 },
          postPlan(compilation),
          stackPlan(compilation),
        ];
      },
      segments: () => plans,
      emit(image) {
        const [code, data] = [segmentNamed(image, "code"), segmentNamed(image, "data")];
        requireFit([code], undefined, "its 64 KB code segment");
        requireFit(image.segments.slice(1), undefined, "its 64 KB data segment");
        const dataStart = alignUp(code.size, PARAGRAPH);
        const top = endOf(segmentNamed(image, "stack"));
        return mzFile({
          body: data.size === 0 ? code.bytes : concat([padTo(code.bytes, dataStart), data.bytes]),
          memoryBytes: dataStart + top,
          takesAllMemory: !memory.resizes,
          entry: { segment: 0, offset: image.addressOf(entry) },
          stack: { segment: dataStart / PARAGRAPH, offset: top },
        });
      },
    };
    compilation.options.addFormat(format, { option: "EXE", help: "write a DOS EXE file of the small model" });
  },
};
