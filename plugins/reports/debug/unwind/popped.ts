// A function may pop its arguments from under its return address. At any `ret`, gdb 13 ignores the rules and takes the
// caller's ESP to lie just above the return address. So that is the ESP which the rules give too, wherever they can.
import type { Code } from "./code.js";
import { WORD } from "./state.js";
import type { Walk } from "./walk.js";
import type { Walks } from "./walks.js";

/** The same for every way out, or else 0. */
function poppedBy({ before, successors }: Walk, code: Code): number {
  const tops = new Set<number | undefined>();
  for (const [address, state] of before) {
    const { node, effects } = code.spots.get(address)!;
    if (effects?.flow === "return") tops.add(state.isAtReturnAddress ? state.top : undefined);
    else if (effects?.flow === "jump" && node.kind === "instruction")
      if (code.targetOf(node) === undefined && !code.casesOf(node)) return 0;
  }
  const [top] = tops;
  return successors.size === 0 && tops.size === 1 && top !== undefined ? Math.max(top + WORD, 0) : 0;
}

/** The bytes that each function pops, by its entry. Callers have to agree, so it must be reached only by direct calls. */
export function poppedBytes(code: Code, walks: Walks): Map<number, number> {
  const visits = new Map<number, number>();
  for (const { before, successors } of walks.all.values())
    for (const address of [...before.keys(), ...successors]) visits.set(address, (visits.get(address) ?? 0) + 1);
  const alone = [...walks.all.values()].filter(
    ({ entry, before }) => !code.isTaken(entry) && [...before.keys()].every((address) => visits.get(address) === 1),
  );
  return new Map(alone.map((walk) => [walk.entry, poppedBy(walk, code)]));
}
