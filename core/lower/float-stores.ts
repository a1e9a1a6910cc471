// `=` and `op=` for floats, whose value waits on the x87 stack while an address is worked out.
import { immediate, type Memory } from "../ir/operands.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Place } from "../semantics/checked.js";
import { accessTo, partOf, placeAt } from "./address-forms.js";
import { withMemory } from "./addresses.js";
import type { Assignment } from "./assignments.js";
import type { Code } from "./code.js";
import { combineFloats, duplicateFloat, loadFloat, loadSecond } from "./floats.js";
import type { Keep } from "./keep.js";
import { loneOfType, wordsOf } from "./plain-values.js";
import { addressedBy, addressRegisters } from "./register-use.js";
import type { Update } from "./updates.js";
import { storeFloat } from "./x87.js";

/** The waiting value is counted meanwhile, so that a call in the address takes it off the x87 stack. */
function withFloatTarget(code: Code, target: Place, keep: Keep, use: (to: Memory) => void): void {
  code.floats++;
  withMemory(code, accessTo(target), { keep }, use);
  code.floats--;
}

/** Each store but the last keeps what the addresses read. */
function fromTheRight(
  targets: readonly Place[],
  keep: Keep,
  store: (target: Place, keep: Keep, isLast: boolean) => void,
): void {
  const addressed = addressedBy(targets);
  for (let at = targets.length - 1; at >= 0; at--) store(targets[at]!, at ? keep.with(addressed) : keep, at === 0);
}

/** Pops the value on top of the x87 stack into each target. */
export function storeFloats(code: Code, targets: readonly Place[], keep: Keep): void {
  fromTheRight(targets, keep, (target, kept, isLast) =>
    withFloatTarget(code, target, kept, (to) => {
      if (!isLast) duplicateFloat(code);
      storeFloat(code, "fstp", to);
    }),
  );
}

export function assignFloats(code: Code, { targets, value }: Assignment<Place>, keep: Keep): void {
  const { type } = value;
  const lone = loneOfType(value);
  if (lone?.kind === "constant") {
    const words = wordsOf(code, lone, type);
    const store = (to: Memory): void =>
      words.forEach((bits, at) => code.emit("mov", partOf(to, at * code.word, code.word), immediate(bits)));
    return fromTheRight(targets, keep, ({ address }, kept) =>
      withMemory(code, { address, size: type.size }, { keep: kept }, store),
    );
  }
  loadFloat(code, value, type, keep.with(addressedBy(targets)));
  storeFloats(code, targets, keep);
}

/** Applies the operator to a float and the value on top of the x87 stack, which it pops. */
export function combineInto(code: Code, target: Place, operator: IntegerOperator, keep: Keep): void {
  withFloatTarget(code, target, keep, (variable) => {
    loadSecond(code, placeAt(variable, target), target.type, keep);
    combineFloats(code, operator, true);
    storeFloat(code, "fstp", variable);
  });
}

export function updateFloat(code: Code, { target, operator, value }: Update, keep: Keep): void {
  loadFloat(code, value, value.type, keep.with(addressRegisters(target.address)));
  combineInto(code, target, operator, keep);
}
