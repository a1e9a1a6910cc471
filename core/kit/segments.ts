// The parts of a program's memory that formats have in common.
import type { Compilation } from "../compilation.js";
import { functionsOf } from "../contracts/format.js";
import { fail } from "../diagnostics/compile-error.js";
import type { SegmentPlan } from "../format.js";
import { internalSymbol } from "../ir/nodes.js";
import type { Chunk, Program } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Image, Segment } from "../link/image.js";
import { alignUp } from "../link/placing.js";

/** Whether it is code or initialised data. */
export function isInFile(chunk: Chunk): boolean {
  return chunk.section !== "post";
}

/** By the symbol that C-- text names. */
const markers = new WeakMap<LinkSymbol, LinkSymbol>();

/**
 * Lets C-- text write `#name` for the symbol that a segment plan places. Call it from `finish`. The plans below may
 * also be made in `segments`.
 */
export function marker({ names }: Compilation, name: string): LinkSymbol {
  const own = names.find(name);
  if (own) fail(`the name '${name}' belongs to the start-up code`, own.position);
  const named = names.use(name);
  const placed = markers.get(named) ?? internalSymbol(name);
  markers.set(named, placed);
  named.formula = { operator: "+", left: { symbol: placed, value: 0 }, right: { value: 0 } };
  return placed;
}

/** The segment `image`: code and initialised data together, in source order. */
export function imagePlan(origin: number): SegmentPlan {
  return { name: "image", holds: isInFile, origin: () => origin };
}

/** The segment `post`: the uninitialised variables, between `#__post_start` and `#__post_end`. */
export function postPlan(compilation: Compilation): SegmentPlan {
  return {
    name: "post",
    holds: (chunk) => !isInFile(chunk),
    origin: (previousEnd) => alignUp(previousEnd, 2),
    start: marker(compilation, "__post_start"),
    end: marker(compilation, "__post_end"),
  };
}

/** The segment `stack`: the room below `#__stack_top`, by default as much as /S= asks for. */
export function stackPlan(compilation: Compilation, size = compilation.settings.stackSize): SegmentPlan {
  return {
    name: "stack",
    holds: () => false,
    origin: (previousEnd) => alignUp(previousEnd, compilation.settings.format.bits / 8),
    reserve: size,
    end: marker(compilation, "__stack_top"),
  };
}

/** Image, post variables and stack, one after another. */
export function flatPlans(compilation: Compilation, origin: number, stackSize?: number): SegmentPlan[] {
  return [imagePlan(origin), postPlan(compilation), stackPlan(compilation, stackSize)];
}

/** Asks the chosen format for its plans, and holds its plugin to account for them. */
export function segmentPlans({ settings }: Compilation, program: Program): readonly SegmentPlan[] {
  return functionsOf(settings.format).segments(program);
}

/** Asks the chosen format for the size of the pages that code and variables may be kept from sharing. */
export function sharedPageBytes({ settings }: Compilation): number | undefined {
  return functionsOf(settings.format).sharedPageBytes?.();
}

/** The segment that was made from the plan of this name. */
export function segmentNamed({ segments }: Image, name: string): Segment {
  const segment = segments.find((each) => each.name === name);
  if (!segment) throw new Error(`there is no segment '${name}'`);
  return segment;
}

/** The address just past it in memory. */
export function endOf({ origin, size }: Segment): number {
  return origin + size;
}

/** Refuses segments that end past `limit`, saying by how much and what takes the room. */
export function requireFit(segments: readonly Segment[], limit = 0x10000, room = "its 64 KB segment"): void {
  const excess = Math.max(...segments.map(endOf)) - limit;
  if (excess <= 0) return;
  const shares = segments.filter(({ size }) => size > 0).map(({ name, size }) => `${name} ${size}`);
  fail(`the program is ${excess} byte${excess === 1 ? "" : "s"} too large for ${room} (${shares.join(", ")})`);
}
