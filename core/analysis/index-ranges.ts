// Proves that indexes stay inside their local arrays.
import type { Instruction } from "../ir/nodes.js";
import type { Memory, Slot } from "../ir/operands.js";
import { findings } from "./findings.js";
import { bytesReached } from "./memory-size.js";
import type { RegisterUse } from "./register-use.js";
import { HeldNumbers } from "./held-numbers.js";

function staysInside({ flow, procedure, table }: RegisterUse, ranges: HeldNumbers, at: number, place: Memory): boolean {
  const [base, index] = [place.base, place.index].map((each) =>
    each ? ranges.before(at, each, each.size) : { least: 0, most: 0 },
  );
  const offset = (end: "least" | "most"): number => place.value + base![end] + index![end] * place.scale;
  const bytes = bytesReached(flow.nodes[at] as Instruction, place, table, procedure.bits);
  return offset("least") >= 0 && offset("most") + bytes <= place.slot!.size;
}

/** Whether every index at these nodes stays inside its slot. Nothing else may change the `plain` slots but by name. */
export function indexesStayInside(use: RegisterUse, nodes: readonly number[], plain: ReadonlySet<Slot>): boolean {
  const proved = use.context.get(findings).indexedInside;
  // Among virtual registers, both sources of an instruction may be in the frame.
  const placesAt = (at: number): Memory[] =>
    (use.flow.nodes[at] as Instruction).operands.filter(
      (each): each is Memory => each.kind === "memory" && !!each.slot && !!(each.base ?? each.index),
    );
  const open = new Set(nodes.filter((at) => placesAt(at).some(({ slot }) => !proved.has(slot!))));
  if (open.size === 0) return true;
  const ranges = new HeldNumbers(use, (at) => open.has(at), plain);
  const isSafe = (at: number): boolean =>
    ranges.isNeverRun(at) || placesAt(at).every((place) => staysInside(use, ranges, at, place));
  if (![...open].every(isSafe)) return false;
  for (const { slot } of [...open].flatMap(placesAt)) proved.add(slot!);
  return true;
}
