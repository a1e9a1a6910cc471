import type { Instruction } from "../ir/nodes.js";
import type { Bits } from "../ir/program.js";
import { choicesFor } from "./choices.js";
import type { Effects } from "./effects.js";
import type { Form } from "./form.js";
import { effectsOfForm, unknownEffects } from "./instruction-effects.js";
import { isAmbiguous, matches } from "./match.js";
import { NO_SHAPE, shapeOf } from "./shape.js";
import { traitsOf, type Traits } from "./traits.js";

interface Match {
  readonly forms: readonly Form[];
  readonly isAmbiguous: boolean;
  effects: Effects | undefined;
  choices: readonly number[] | undefined;
}

/** The forms of one mnemonic, with what has been worked out for each shape of instruction. */
export class Mnemonic {
  private readonly known = new Map<number, Match>();

  readonly traits: Traits;

  constructor(readonly forms: readonly Form[]) {
    this.traits = traitsOf(forms);
  }

  /** The forms that can encode it; none if they would not all do the same. */
  suiting(instruction: Instruction, bits: Bits): readonly Form[] {
    const match = this.match(instruction, bits);
    return match.isAmbiguous ? [] : match.forms;
  }

  effects(instruction: Instruction, bits: Bits): Effects {
    const match = this.match(instruction, bits);
    if (match.effects) return match.effects;
    const { operands } = instruction;
    const form = match.forms[0];
    const effects = form ? effectsOfForm(form, operands, bits) : unknownEffects(operands);
    // A shape tells neither what `ret n` releases nor whether two virtual registers are one.
    const hasVirtual = operands.some((operand) => operand.kind === "register" && operand.family === "virtual");
    if (effects.flow !== "return" && !(form?.cancels && hasVirtual && operands[1]?.kind === "register"))
      match.effects = effects;
    return effects;
  }

  choices(instruction: Instruction, bits: Bits): readonly number[] {
    const match = this.match(instruction, bits);
    return (match.choices ??= choicesFor(instruction, bits, this.forms, match.forms));
  }

  private match(instruction: Instruction, bits: Bits): Match {
    const shape = shapeOf(instruction, bits);
    let match = this.known.get(shape);
    if (match) return match;
    const forms = this.forms.filter((form) => matches(form, instruction, bits));
    match = { forms, isAmbiguous: isAmbiguous(forms, instruction), effects: undefined, choices: undefined };
    if (shape !== NO_SHAPE) this.known.set(shape, match);
    return match;
  }
}
