import jumpTemplate from "#generated/templates/formats/jump.js";
import template from "#generated/templates/formats/tiny.js";
import type { Bits, Compilation, Format, Option } from "../../core/index.js";
import type { Plugin, Program, SegmentPlan, StartupBlock } from "../../core/index.js";
import { compileAt, declarationsOf, enterAtFirstByte, imagePlan } from "../../core/kit/index.js";
import { postPlan, requireFit, requireMain, segmentNamed } from "../../core/kit/index.js";
import { sharedOptions, stackPlan, startupText, warnerOfNoEffect } from "../../core/kit/index.js";
import { declareOverlay, type Overlay } from "./com-overlay.js";
import { SEGMENT_BYTES } from "./real-mode.js";
import { checkShortJump, jumpValues, markFinalJump, PSP_BYTES } from "./tiny.js";

/** What DOS may use of the stack at the top of the segment, on which a COM file begins. */
const FIRST_STACK_BYTES = 256;

/** /R has DOS write a memory header just above the new stack, so one that ends within the first stack moves to the top. */
function clearOfFirstStack(stack: SegmentPlan): SegmentPlan {
  return {
    ...stack,
    origin(previousEnd) {
      const origin = stack.origin(previousEnd);
      const room = SEGMENT_BYTES - origin - stack.reserve!;
      return room > 0 && room < FIRST_STACK_BYTES ? origin + room : origin;
    },
  };
}

/** A COM file, or, when it begins in 32-bit code, a raw image for whatever system its own header names. */
function comFormat(compilation: Compilation, startupInMain: Option<boolean>, overlay: Overlay): Format {
  const { settings, hooks } = compilation;
  const { startAddress } = sharedOptions(compilation);
  let firstBits: Bits | undefined;
  let deferred: string | undefined;
  let plans: SegmentPlan[] = [];
  hooks.startup.tap({ name: "com", stage: -1000 }, () => void (firstBits = settings.bits));
  const isRaw = (): boolean => (firstBits ?? settings.bits) === 32;

  function startup(blocks: readonly StartupBlock[]): string {
    const values = { ...startupText(blocks, settings), ...jumpValues(settings), markReusable: overlay.begin(blocks) };
    if (!values.jump && !values.onStart && !values.onExit) return declarationsOf(blocks);
    // With nothing to jump over it, the signature would be run.
    if (!values.jump) return declarationsOf(blocks) + template({ ...values, signature: "" });
    if (!startupInMain.value) return declarationsOf(blocks) + template(values);
    deferred = template({ ...values, reach: "", signature: "", markReusable: false });
    return declarationsOf(blocks) + jumpTemplate(values);
  }

  function finish(program: Program): void {
    const main = settings.jumpToMain === "none" ? undefined : requireMain(compilation);
    if (deferred) {
      const index = program.chunks.findIndex(({ symbol }) => symbol === main);
      compileAt(compilation, program, index < 0 ? program.chunks.length : index, deferred);
    }
    enterAtFirstByte(compilation, program);
    if (!isRaw()) markFinalJump(compilation);
    const stack = isRaw() ? stackPlan(compilation, 0) : clearOfFirstStack(stackPlan(compilation));
    plans = [imagePlan(startAddress.value ?? PSP_BYTES), postPlan(compilation), stack];
  }

  return {
    get name() {
      return isRaw() ? "raw 32-bit" : "COM";
    },
    extension: ".com",
    bits: 16,
    get system() {
      return isRaw() ? "none" : "dos";
    },
    defines: ["__COM__", "__TINY__"],
    // A raw image under /J0 begins with its own header, which nothing may displace.
    runsBlock: () => !isRaw() || settings.jumpToMain !== "none",
    startup,
    finish,
    segments: (program) => overlay.plan(program, plans),
    emit(image) {
      if (!isRaw()) requireFit(image.segments);
      if (!isRaw()) checkShortJump(image, settings);
      return segmentNamed(image, "image").bytes;
    },
  };
}

export const com: Plugin = {
  name: "com",
  apply(compilation): void {
    const { options, hooks, settings } = compilation;
    const startupInMain = options.declare({
      type: "flag",
      name: "STM",
      long: "startup-in-main",
      directive: "startuptomain",
      group: "start-up",
      scope: "before-code",
      help: "in a COM file, put the start-up code at the head of main",
    });
    const overlay = declareOverlay(compilation);
    const format = comFormat(compilation, startupInMain, overlay);
    options.addFormat(format, {
      option: "COM",
      help: "write a DOS COM file, or a raw image of 32-bit code",
      default: true,
    });

    const warn = warnerOfNoEffect(compilation);
    hooks.startup.tap("com", () => {
      if (settings.format === format) return;
      const reason = "it is for COM files with the built-in start-up code";
      if (startupInMain.value) warn("/STM", reason, options.placeOf(startupInMain));
      if (overlay.wanted.value) warn("/UST", reason, options.placeOf(overlay.wanted));
    });
  },
};
