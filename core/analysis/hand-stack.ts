// What a function does to the stack by hand, which may make up for the arguments of a call.
import type { Procedure } from "../ir/program.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { Position } from "../source/source-file.js";
import { sweep } from "./sweep.js";

/**
 * Whether the function's own pushes and pops may balance its calls. `excesses` has the bytes that the calls of a
 * statement leave on the stack, and a negative number where they take more than they push.
 */
export function isSettledByHand(
  procedure: Procedure,
  instructions: InstructionSet,
  excesses: ReadonlyMap<Position | undefined, number>,
): boolean {
  const pending = new Map(excesses);
  const leavesBytes = [...excesses.values()].some((excess) => excess > 0);
  let [usesStack, isWrong] = [false, false];
  // The state is the bytes pushed since the entry, or NaN where they cannot be counted.
  sweep(procedure, instructions, {
    atEntry: 0,
    unknown: NaN,
    merge: (one, other) => (one === other ? one : NaN),
    step(depth, { op, site, written, position }, { stackDelta, flow }) {
      let next = depth;
      if (op === "return") isWrong ||= leavesBytes && depth > 0;
      else if (site && flow === "call") {
        next += pending.get(position) ?? 0;
        pending.delete(position);
      } else if (written && flow === "call") next = depth === 0 ? 0 : NaN;
      else if (!site && flow === "next" && (stackDelta === undefined || (written && stackDelta !== 0))) {
        usesStack = true;
        next -= stackDelta ?? NaN;
      }
      isWrong ||= next < 0;
      return next;
    },
  });
  return usesStack && !isWrong;
}
