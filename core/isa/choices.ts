// What else may stand in the place of each operand, going by the forms that exist.
import type { Instruction } from "../ir/nodes.js";
import type { Bits } from "../ir/program.js";
import type { Form } from "./form.js";
import { matchesApartFrom } from "./match.js";
import { familyOf, mayBeMemory } from "./operand-kinds.js";
import type { OperandKind } from "./table.js";

/** What an operand can be, as bits: any general register, any address, or any number of the operation's size. */
export const Choice = { register: 1, memory: 2, constant: 4 } as const;

function choicesOf(kind: OperandKind): number {
  if (kind === "imm") return Choice.constant;
  const isInteger = familyOf(kind) === "general";
  return isInteger ? Choice.register | (mayBeMemory(kind) ? Choice.memory : 0) : 0;
}

/** `suiting` are the forms that the instruction has now. One that needs a newer processor than they do is no choice. */
export function choicesFor(
  instruction: Instruction,
  bits: Bits,
  forms: readonly Form[],
  suiting: readonly Form[],
): number[] {
  const cpu = Math.min(...suiting.map((form) => form.cpu));
  // A bit array is another thing in memory than in a register.
  const alike = suiting[0]?.bitArray ? [] : forms.filter((form) => form.cpu <= cpu && !form.bitArray);
  return instruction.operands.map((_, index) =>
    alike.reduce(
      (all, form) => (matchesApartFrom(form, instruction, bits, index) ? all | choicesOf(form.operands[index]!) : all),
      0,
    ),
  );
}
