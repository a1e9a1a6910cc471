// A WASI preview 1 command. The target makes the module; this says what goes into it.
import type { Compilation, Format, Plugin, SegmentPlan, StartupBlock } from "../../core/index.js";
import { alignUp } from "../../core/index.js";
import { declarationsOf, postPlan, sharedOptions, stackPlan, warnerOfNoEffect } from "../../core/kit/index.js";
import { addEntry } from "./entry.js";
import { watchExports } from "./exports.js";
import { nameImports } from "./imports.js";

const name = "wasi-command";

const PAGE = 0x10000;
/** As on Linux. Engines give real memory only to the pages that are used. */
const DEFAULT_STACK = 8 << 20;

/** The stack comes first if it can, since it then overflows out of the memory, which traps, and not into the data. */
function plansFor(compilation: Compilation, dataStart: number | undefined): SegmentPlan[] {
  const data: SegmentPlan = {
    name: "data",
    holds: ({ kind, section }) => kind !== "procedure" && section !== "post",
    origin: (stackEnd) => dataStart ?? stackEnd,
  };
  const [post, stack] = [postPlan(compilation), stackPlan(compilation)];
  return dataStart === undefined ? [{ ...stack, origin: () => 0 }, data, post] : [data, post, stack];
}

export const wasiCommand: Plugin = {
  name,
  apply(compilation): void {
    const { hooks, options, settings } = compilation;
    const { startAddress, imageBase } = sharedOptions(compilation);
    const warn = warnerOfNoEffect(compilation);
    const rootExports = watchExports(compilation, name);
    let blocks: readonly StartupBlock[] = [];
    let plans: SegmentPlan[] | undefined;
    const format: Format = {
      name: "WASM",
      extension: ".wasm",
      bits: 32,
      target: "wasm",
      system: "wasi",
      defines: ["__WASM__", "__WASI__"],
      linksExternals: true,
      stackSize: (chosen) => (chosen === undefined ? DEFAULT_STACK : alignUp(Math.max(chosen, 1), PAGE)),
      startup(all) {
        // A new memory is all zeros.
        if (settings.jumpToMain !== "none") blocks = all.filter((block) => block.name !== "clear-post");
        return declarationsOf(blocks);
      },
      finish(program) {
        if (imageBase.given)
          warn("/WIB", "a module has no load address; /SA places its data", options.placeOf(imageBase));
        rootExports(program);
        addEntry(compilation, program, blocks);
        plans = plansFor(compilation, startAddress.value);
      },
      segments: () => plans!,
      emit: ({ segments }) => segments.at(-1)!.bytes,
    };
    options.addFormat(format, { option: "WASM", help: "write a WebAssembly module that runs under WASI preview 1" });
    hooks.lowered.tap({ name, stage: -100 }, (passes) => {
      if (plans) passes.observe({ start: nameImports });
    });
  },
};
