// Finds a procedure that steps from the address of a slot to what links it with its caller.
import type { Instruction } from "../ir/nodes.js";
import { constantStep } from "../ir/numbers.js";
import type { Memory, Operand, Slot } from "../ir/operands.js";
import type { Procedure } from "../ir/program.js";
import { Access } from "../isa/effects.js";
import { signed } from "../isa/match.js";
import type { EffectTable } from "./effects.js";

type Holder = number | Slot;

/**
 * Whether it names the saved (E)BP or the return address as a constant distance from a parameter or a local.
 * It follows the addresses through registers and slots in the order of the text, which is how programs write this.
 */
export function reachesLinks({ nodes, bits }: Procedure, table: EffectTable): boolean {
  const word = bits / 8;
  /** Distances from (E)BP. */
  const held = new Map<Holder | undefined, number>();
  const holderOf = (operand: Operand | undefined): Holder | undefined =>
    operand?.kind === "memory"
      ? operand.base || operand.index || operand.value
        ? undefined
        : operand.slot
      : operand?.kind === "register" && operand.size >= word
        ? operand.number + (operand.family === "virtual" ? 8 : 0)
        : undefined;
  const placeOf = ({ slot, base, index, symbol, value }: Memory): number | undefined => {
    const start = index || symbol || (slot && base) ? undefined : (slot?.offset ?? held.get(holderOf(base)));
    return start === undefined ? undefined : start + signed(value, word);
  };
  const resultOf = (node: Instruction): number | undefined => {
    const {
      op,
      operands: [to, from],
    } = node;
    if (op === "lea") return placeOf(from as Memory);
    if (op === "mov") return held.get(holderOf(from));
    const [old, step] = [held.get(holderOf(to)), constantStep(node, word, table.instructions)];
    return old === undefined || step === undefined ? undefined : old + step;
  };
  // (E)BP itself is also the end of the first local, so only a use of that address counts.
  const isLink = (place: number | undefined, lowest: number): boolean => place! >= lowest && place! < 2 * word;
  for (const node of nodes) {
    if (node.kind !== "instruction") continue;
    const { op, operands } = node;
    if (op !== "lea" && operands.some((each) => each.kind === "memory" && isLink(placeOf(each), 0))) return true;
    const [holder, result] = [holderOf(operands[0]), resultOf(node)];
    if (isLink(result, word)) return true;
    if (holder === undefined || !(table.of(node, bits).access[0]! & Access.mayWrite)) continue;
    if (result === undefined) held.delete(holder);
    else held.set(holder, result);
  }
  return false;
}
