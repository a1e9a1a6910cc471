import template from "#generated/templates/formats/d32.js";
import dpmiTemplate from "#generated/templates/formats/dpmi.js";
import { alignUp, fail } from "../../core/index.js";
import type { Compilation, Format, Image, LinkSymbol, Plugin, SegmentPlan } from "../../core/index.js";
import { asStub, chooseEntry, compileAt, endOf } from "../../core/kit/index.js";
import { imagePlan, postPlan, refusalStub, renderStartup } from "../../core/kit/index.js";
import { requireFit, segmentNamed, sharedOptions, stackPlan } from "../../core/kit/index.js";
import { LE_BASE, LE_PAGE, leFile } from "./le.js";
import { mzFile } from "./mz.js";
import { PARAGRAPH, SEGMENT_BYTES } from "./real-mode.js";

const CONVENTIONAL_MEMORY = 640 * 1024;
/** DOS and the DPMI host use the stack before the program does. */
const LEAST_REAL_STACK = 512;

function lePlans(compilation: Compilation): SegmentPlan[] {
  const stack = { ...stackPlan(compilation), group: "stack", origin: (end: number) => alignUp(end, LE_PAGE) };
  return [imagePlan(LE_BASE), postPlan(compilation), stack];
}

function plainPlans(compilation: Compilation): SegmentPlan[] {
  const stack = stackPlan(compilation, Math.max(compilation.settings.stackSize, LEAST_REAL_STACK));
  return [imagePlan(0), postPlan(compilation), { ...stack, origin: (end) => alignUp(end, PARAGRAPH) }];
}

/** An ordinary DOS program, which has to leave real mode by itself. */
function plainFile(image: Image, entry: number): Uint8Array {
  requireFit(image.segments, CONVENTIONAL_MEMORY, "the 640 KB of conventional memory");
  if (entry >= SEGMENT_BYTES) fail(`the entry point lies ${entry - SEGMENT_BYTES + 1} bytes past the first 64 KB`);
  const stack = segmentNamed(image, "stack");
  return mzFile({
    body: segmentNamed(image, "image").bytes,
    memoryBytes: endOf(stack),
    takesAllMemory: false,
    entry: { segment: 0, offset: entry },
    stack: { segment: stack.origin / PARAGRAPH, offset: Math.min(stack.size, SEGMENT_BYTES - PARAGRAPH) },
  });
}

export const d32: Plugin = {
  name: "d32",
  apply(compilation): void {
    const { options, settings, sources, names } = compilation;
    const { noStub } = sharedOptions(compilation);
    const stub = options.declare({
      type: "text",
      name: "STUB",
      argument: "file",
      group: "output",
      help: "bind this DOS extender to a /D32 program; `dpmi` uses a resident DPMI host",
    });
    const watcom = options.declare({
      type: "flag",
      name: "DOS4GW",
      group: "start-up",
      scope: "before-code",
      help: "begin a /D32 program with the mark that DOS/4GW asks for",
    });
    const entersDpmi = (): boolean => !noStub.value && stub.value?.toLowerCase() === "dpmi";
    const isLinear = (): boolean => !noStub.value && !entersDpmi();
    const stubBytes = (path = stub.value): Uint8Array =>
      path === undefined
        ? refusalStub(compilation, "Needs a DOS extender")
        : options.about(stub, () => asStub(sources.readBinary(path), path));
    let entry: LinkSymbol;
    let plans: SegmentPlan[];

    const format: Format = {
      name: "D32",
      extension: ".exe",
      bits: 32,
      system: "dpmi",
      defines: ["__DOS32__"],
      startup: (blocks) => renderStartup(template, blocks, settings, { watcom: watcom.value }),
      finish(program) {
        entry = chooseEntry(compilation, program);
        if (entersDpmi()) {
          compileAt(compilation, program, 0, dpmiTemplate({ entry: entry.name }));
          entry = names.use("__enter_dpmi");
          program.roots.add(entry);
        }
        plans = isLinear() ? lePlans(compilation) : plainPlans(compilation);
      },
      segments: () => plans,
      emit(image) {
        const address = image.addressOf(entry);
        return isLinear() ? leFile(image, address, stubBytes()) : plainFile(image, address);
      },
    };
    options.addFormat(format, { option: "D32", help: "write a 32-bit DOS program, for a DOS extender" });
  },
};
