import type { Format, Plugin, SegmentPlan } from "../core/index.js";
import { enterAtFirstByte, flatPlans, segmentNamed, sharedOptions } from "../core/kit/index.js";

export const b32: Plugin = {
  name: "b32",
  apply(compilation): void {
    const { imageBase, startAddress } = sharedOptions(compilation);
    let plans: SegmentPlan[];
    const format: Format = {
      name: "B32",
      extension: ".bin",
      bits: 32,
      system: "none",
      defines: [],
      finish(program) {
        enterAtFirstByte(compilation, program);
        plans = flatPlans(compilation, imageBase.value ?? startAddress.value ?? 0, 0);
      },
      segments: () => plans,
      emit: (image) => segmentNamed(image, "image").bytes,
    };
    compilation.options.addFormat(format, {
      option: "B32",
      help: "write bare 32-bit code, with no header or start-up",
    });
  },
};
