import type { Instruction, PassContext } from "../../../core/index.js";
import { append, frequencies, liveness, STATUS_FLAGS } from "../../../core/passes/index.js";
import type { Region, RegionEditor } from "./regions.js";

/** What runs in fewer turns than this is not worth a register throughout. */
const LEAST_SHARE = 1 / 16;

/**
 * Visits the compiler's instructions in the loops that arithmetic may be moved in front of, each with those loops from
 * the outside in. A loop with a call is not among them, since the value would have to be saved around that.
 */
export function forEachInLoops(
  { regions, flow, procedure }: RegionEditor,
  context: PassContext,
  visit: (at: number, around: readonly Region[]) => void,
): void {
  const [{ live, use }, often] = [context.get(liveness, procedure), context.get(frequencies, procedure)];
  const around = new Map<number, Region[]>();
  for (const region of regions) {
    const { head, instructions, loop } = region;
    if (live[head]! & STATUS_FLAGS || instructions.some((at) => use.calls.has(at))) continue;
    const isUsual = (at: number): boolean => often[flow.blocks.of[at]!]! >= LEAST_SHARE * often[loop.head]!;
    for (const at of instructions)
      if (isUsual(at) && !(flow.nodes[at] as Instruction).written) append(around, at, region);
  }
  for (const at of Int32Array.from(around.keys()).sort()) visit(at, around.get(at)!);
}
