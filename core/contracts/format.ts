// What a format from outside must have, and what its functions must give.
import { answerOf } from "../diagnostics/blame.js";
import type { Format, SegmentPlan } from "../format.js";
import type { Program } from "../ir/program.js";
import type { Claimant } from "../options/claims.js";
import { failOption } from "../options/values.js";
import { faultInProgram } from "./hooks.js";
import { ARRAY, arrayOf, breachOf, BYTES, COUNT, faultIn, faultInEach, FUNCTION, INTEGER, isObject } from "./shape.js";
import { type Need, OBJECT, oneOf, optional, type Shape, TEXT } from "./shape.js";

const SYSTEMS: Record<Format["system"], true> = {
  dos: true,
  dpmi: true,
  windows: true,
  kolibri: true,
  linux: true,
  wasi: true,
  none: true,
};

const FORMAT: Shape<Format> = {
  extension: TEXT,
  bits: oneOf([16, 32]),
  target: optional(TEXT),
  systemLayer: optional(OBJECT),
  defines: arrayOf(TEXT),
  convention: optional(oneOf(["pascal", "stdcall", "cdecl", "fastcall"])),
  stackSize: optional(FUNCTION),
  startup: optional(FUNCTION),
  runsBlock: optional(FUNCTION),
  finish: optional(FUNCTION),
  sharedPageBytes: optional(FUNCTION),
  segments: FUNCTION,
  emit: FUNCTION,
};

const SYMBOL: Need = ["a symbol", (value) => isObject(value) && typeof value.name === "string"];
const PLAN: Shape<SegmentPlan> = {
  holds: FUNCTION,
  origin: FUNCTION,
  reserve: optional(COUNT),
  start: optional(SYMBOL),
  end: optional(SYMBOL),
};

export type FormatFunctions = Pick<
  Format,
  "stackSize" | "startup" | "runsBlock" | "finish" | "sharedPageBytes" | "segments" | "emit"
>;

const owners = new WeakMap<Format, Claimant>();

/** The first plugin to hand a format over is its owner. */
export function adoptFormat(format: Format, claimant: Claimant): void {
  if (!isObject(format)) failOption(breachOf(`the format of ${claimant.title}`, format, OBJECT)!);
  if (!owners.has(format)) owners.set(format, claimant);
}

export function ownerOfFormat(format: Format | undefined): Claimant | undefined {
  const owner = format && owners.get(format);
  return owner?.builtIn ? undefined : owner;
}

/** For a message: `the format 'X'`, followed by `of the plugin 'y'` unless it is built in. */
export function describeFormat(format: Format): string {
  const owner = ownerOfFormat(format);
  return `the format '${format.name}'${owner ? ` of ${owner.title}` : ""}`;
}

/** Refuses a format that cannot work. One that is never chosen is never checked. */
export function checkFormat(format: Format): void {
  const fault = ownerOfFormat(format) && faultIn(describeFormat(format), format, FORMAT);
  if (fault) failOption(fault);
}

/** Says what is wrong with a format that can work all the same. */
export function slipIn(format: Format): string | undefined {
  const shape = { name: TEXT, system: oneOf(Object.keys(SYSTEMS)) };
  return ownerOfFormat(format) && faultIn(describeFormat(format), format, shape);
}

/** The format's functions, whose exceptions and wrong answers are laid at its plugin's door. */
export function functionsOf(format: Format): FormatFunctions {
  if (!ownerOfFormat(format)) return format;
  const place = (member: string): string => `${describeFormat(format)}, at '${member}'`;
  const answer = <Answer>(member: string, work: () => Answer, need?: Need): Answer =>
    answerOf(place(member), work, (value) => need && breachOf("its answer", value, need));
  const guardPlan = (plan: SegmentPlan): SegmentPlan => ({
    name: plan.name,
    group: plan.group,
    start: plan.start,
    end: plan.end,
    get reserve() {
      return plan.reserve;
    },
    holds: (chunk) => answer("holds", () => plan.holds(chunk)),
    origin: (previousEnd) => answer("origin", () => plan.origin(previousEnd), INTEGER),
  });
  return {
    stackSize: format.stackSize && ((chosen) => answer("stackSize", () => format.stackSize!(chosen), COUNT)),
    startup: format.startup && ((blocks) => answer("startup", () => format.startup!(blocks) || "", TEXT)),
    runsBlock: format.runsBlock && ((name) => answer("runsBlock", () => format.runsBlock!(name))),
    finish:
      format.finish &&
      ((program) =>
        answerOf(
          place("finish"),
          () => format.finish!(program),
          () => faultInFinished(program),
        )),
    sharedPageBytes:
      format.sharedPageBytes && (() => answer("sharedPageBytes", () => format.sharedPageBytes!(), optional(COUNT))),
    segments: (program) => answerOf(place("segments"), () => format.segments(program), faultInPlans).map(guardPlan),
    emit: (image) => answer("emit", () => format.emit(image), BYTES),
  };
}

function faultInPlans(plans: readonly SegmentPlan[]): string | undefined {
  return breachOf("its answer", plans, ARRAY) ?? faultInEach("a segment plan", plans, PLAN);
}

function faultInFinished(program: Program): string | undefined {
  const rootFaults = [...program.roots].map((root) => breachOf("a root", root, SYMBOL));
  return faultInProgram(program) ?? rootFaults.find(Boolean);
}
