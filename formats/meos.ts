import template from "#generated/templates/formats/meos.js";
import { alignUp, type Format, type LinkSymbol, type Plugin, type SegmentPlan } from "../core/index.js";
import { characters, chooseEntry, concat, dwords, endOf } from "../core/kit/index.js";
import { imagePlan, postPlan, renderStartup, segmentNamed, stackPlan } from "../core/kit/index.js";

const HEADER_BYTES = 36;
const HEADER_VERSION = 1;
const COMMAND_LINE_BYTES = 256;
const PATH_BYTES = 1024;
const PAGE = 0x1000;

export const meos: Plugin = {
  name: "meos",
  apply(compilation): void {
    const { settings } = compilation;
    let readsCommandLine = false;
    let entry: LinkSymbol;
    let plans: SegmentPlan[];
    const format: Format = {
      name: "MEOS",
      extension: "",
      bits: 32,
      system: "kolibri",
      defines: ["__MEOS__"],
      startup(blocks) {
        readsCommandLine = blocks.some(({ name }) => name === "command-line");
        return renderStartup(template, blocks, settings);
      },
      finish(program) {
        entry = chooseEntry(compilation, program);
        // The kernel fills these before the program starts, so they lie outside what /CPA clears.
        const reserve = readsCommandLine ? COMMAND_LINE_BYTES + PATH_BYTES : 0;
        const buffers: SegmentPlan = { name: "buffers", holds: () => false, origin: (end) => end, reserve };
        plans = [imagePlan(HEADER_BYTES), postPlan(compilation), buffers, stackPlan(compilation)];
      },
      sharedPageBytes: () => PAGE,
      segments: () => plans,
      emit(image) {
        const body = segmentNamed(image, "image");
        const memory = alignUp(endOf(segmentNamed(image, "stack")), 16);
        const { origin } = segmentNamed(image, "buffers");
        const buffers = readsCommandLine ? dwords(origin, origin + COMMAND_LINE_BYTES) : dwords(0, 0);
        const fields = dwords(HEADER_VERSION, image.addressOf(entry), endOf(body), memory, memory - 4);
        return concat([characters("MENUET01"), fields, buffers, body.bytes]);
      },
    };
    compilation.options.addFormat(format, { option: "MEOS", help: "write a MenuetOS or KolibriOS program" });
  },
};
