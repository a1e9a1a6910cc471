import template from "#generated/templates/formats/obj.js";
import { baseName, ExitCode, fail } from "../../../core/index.js";
import type { Compilation, Format, LinkSymbol, Plugin, SegmentPlan, StartupBlock } from "../../../core/index.js";
import { chooseEntry, isInFile, postPlan, publish, renderStartup } from "../../../core/kit/index.js";
import { requireFit, separately, sharedOptions, stackPlan } from "../../../core/kit/index.js";
import { PSP_BYTES } from "../tiny.js";
import { makeCallsFar } from "./far-calls.js";
import { omfFile, type OmfSegment } from "./omf-file.js";

type Model = "tiny" | "small" | "flat";

const MODELS: Readonly<Record<string, Model>> = { COM: "tiny", TEXE: "tiny", EXE: "small", D32: "flat" };

/** A COM file may have no stack segment, so its stack is an ordinary one that follows every module's variables. */
function segmentsOf(model: Model): OmfSegment[] {
  const isTiny = model === "tiny";
  return [
    { name: "_TEXT", className: "CODE", inDgroup: isTiny },
    { name: "_DATA", className: "DATA", inDgroup: true },
    { name: "_BSS", className: "BSS", inDgroup: true },
    { name: isTiny ? "_STACK" : "STACK", className: isTiny ? "BSS" : "STACK", inDgroup: true },
  ];
}

function plansOf(compilation: Compilation, model: Model, isMain: boolean): SegmentPlan[] {
  const origin = isMain && model === "tiny" ? (sharedOptions(compilation).startAddress.value ?? PSP_BYTES) : 0;
  const code: SegmentPlan = {
    name: "code",
    holds: (chunk) => (model === "small" ? chunk.section === "code" : isInFile(chunk)),
    origin: () => origin,
  };
  const rest = [
    { ...code, name: "data", holds: isInFile },
    postPlan(compilation),
    ...(isMain ? [stackPlan(compilation)] : []),
  ];
  return [separately(code, origin), ...rest.map((plan) => separately(plan))];
}

function omfFormat(compilation: Compilation, base: Format, isMain: boolean): Format {
  const { settings, sources, hooks } = compilation;
  const name = isMain ? "OBJ" : "SOBJ";
  const model = MODELS[base.name];
  if (!model) {
    fail(
      `/${name} goes with /COM, /EXE or /D32, not with ${base.name} output`,
      compilation.options.placeOf(compilation.options.format),
      ExitCode.badOption,
    );
  }
  const startup = (blocks: readonly StartupBlock[]): string => {
    if (model === "flat") return base.startup!(blocks);
    return renderStartup(template, blocks, settings, { small: model === "small" });
  };
  let publics: LinkSymbol[];
  let entry: LinkSymbol | undefined;
  let plans: SegmentPlan[];
  const farTargets = new Set<LinkSymbol>();
  if (model !== "flat") hooks.layout.tap("omf", (program) => makeCallsFar(program, farTargets));
  return {
    name,
    extension: ".obj",
    bits: base.bits,
    system: base.system,
    defines: base.defines,
    linksExternals: true,
    ...(isMain && { startup }),
    // In an EXE file it is the header that asks for memory, and the linker writes that.
    runsBlock: (block) => isMain && settings.jumpToMain !== "none" && (block !== "resize" || model === "tiny"),
    finish(program) {
      publics = publish(program);
      if (isMain) entry = chooseEntry(compilation, program);
      plans = plansOf(compilation, model, isMain);
    },
    segments: () => plans,
    emit(image) {
      if (model !== "flat") for (const segment of image.segments) requireFit([segment]);
      const source = String.fromCharCode(...new TextEncoder().encode(baseName(sources.main!.name)));
      const segments = segmentsOf(model).slice(0, plans.length);
      return omfFile(image, { name: source, bits: base.bits, segments, publics, entry, farTargets });
    },
  };
}

/** /OBJ and /SOBJ keep the memory model of the format that is chosen with them, in either order. */
export const omf: Plugin = {
  name: "omf",
  apply(compilation): void {
    const { options, hooks, settings } = compilation;
    const chosen = options.variable<string | undefined>(undefined);
    const declare = (name: string, help: string): void =>
      options.declare({
        type: "action",
        name,
        help,
        group: "formats",
        scope: "before-code",
        holds: () => chosen.value === name,
        run: () => chosen.set(name),
      });
    declare("OBJ", "write an OMF object with start-up code, for the model of /COM, /EXE or /D32");
    declare("SOBJ", "write an OMF object with no start-up code");
    options.define("__OBJ__", () => (chosen.value ? 1 : undefined));
    hooks.supply.tap("omf", (name, position) => {
      if (name !== "__stack_top" || chosen.value !== "SOBJ") return undefined;
      return fail("only the main module, built with /OBJ, knows where the stack ends and the heap begins", position);
    });
    hooks.startup.tap({ name: "omf", stage: -1900 }, () => {
      if (chosen.value) options.format.set(omfFormat(compilation, settings.format, chosen.value === "OBJ"));
    });
  },
};
