// /UST and /SUV=: uninitialised variables over the start-up code of a COM file, which has run by then.
import { alignUp, ExitCode, fail, link } from "../../core/index.js";
import type { Chunk, Compilation, Image, Node, Option, Program, SegmentPlan, StartupBlock } from "../../core/index.js";
import { isInFile, segmentNamed, warnerOfNoEffect } from "../../core/kit/index.js";
import { PSP_BYTES } from "./tiny.js";

/** The fields of the PSP up to here hold the way back to DOS, the open files and the environment. */
const PSP_KEPT = 0x38;

export interface Overlay {
  readonly wanted: Option<boolean>;
  /** Whether variables will lie over the start-up code, which must then mark its end as `__reusable_end`. */
  begin(blocks: readonly StartupBlock[]): boolean;
  /** The usual plans, with the overlay added. */
  plan(program: Program, usual: readonly SegmentPlan[]): readonly SegmentPlan[];
}

const isUnbuilt = (node: Node): boolean =>
  node.kind === "instruction" && (node.op === "return" || node.op === "forget");

/** The program's first post variables. Those of the start-up code are in use while it runs, and stay clear of it. */
function variablesThatFit(image: Image, start: number, end: number): Set<Chunk> {
  const fitting = new Set<Chunk>();
  let address = start;
  for (const { chunk, size } of image.chunks) {
    if (isInFile(chunk) || chunk.symbol.position?.file.builtIn) continue;
    address = alignUp(address, chunk.alignment?.boundary ?? 1) + size;
    if (address > end) break;
    fitting.add(chunk);
  }
  return fitting;
}

export function declareOverlay(compilation: Compilation): Overlay {
  const { options, names } = compilation;
  const shared = { group: "start-up", scope: "before-code" } as const;
  const wanted = options.declare({
    ...shared,
    type: "flag",
    name: "UST",
    long: "reuse-startup",
    directive: "usestartup",
    help: "in a COM file, put uninitialised variables over the start-up code while they fit",
  });
  const start = options.declare({
    ...shared,
    type: "number",
    name: "SUV",
    long: "reuse-from",
    directive: "startusevar",
    help: "the first address that /UST reuses, such as one in the PSP",
    max: 0xffff,
  });
  const warn = warnerOfNoEffect(compilation);
  let active = false;

  return {
    wanted,
    begin(blocks) {
      const clears = blocks.some(({ name }) => name === "clear-post");
      if (wanted.value && clears)
        warn("/UST", "/CPA cannot clear variables that lie over its own code", options.placeOf(wanted));
      return (active = wanted.value && !clears);
    },
    plan(program, usual) {
      // The verifier asks before the frames are built, when nothing can be linked yet.
      if (!active || program.chunks.some(({ nodes }) => nodes.some(isUnbuilt))) return usual;
      // A trial without the overlay tells how long the start-up code is.
      active = false;
      const trial = link(program, compilation);
      active = true;
      const { origin } = segmentNamed(trial, "image");
      const from = start.value ?? origin;
      const end = names.find("__reusable_end");
      const fitting = variablesThatFit(trial, from, end && trial.has(end) ? trial.addressOf(end) : origin);
      if (origin === PSP_BYTES && from < PSP_KEPT && fitting.size > 0) {
        const message = `/SUV= must be at least 0x${PSP_KEPT.toString(16)}: DOS needs the PSP below that to end the program`;
        fail(message, options.placeOf(start), ExitCode.badOption);
      }
      const [image, post, ...rest] = usual as [SegmentPlan, SegmentPlan, ...SegmentPlan[]];
      const overlay: SegmentPlan = { name: "overlay", holds: (chunk) => fitting.has(chunk), origin: () => from };
      return [image, { ...post, holds: (chunk) => !fitting.has(chunk) }, ...rest, overlay];
    },
  };
}
