// `=` and `op=` for qwords, whose value takes EDX:EAX away from the address.
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Place } from "../semantics/checked.js";
import { partOf, withMemory, withPinned } from "./addresses.js";
import type { Code } from "./code.js";
import { lowPart } from "./load.js";
import { operateReversed, PAIR, QWORD_HALVES, withQword } from "./qwords.js";
import { addressedBy, holding, type Keep, registersRead } from "./register-use.js";

const [LOW, HIGH] = QWORD_HALVES;

/** Computes the value, after working out each address that needs EDX or EAX. Those are kept for the program. */
function withValueFor(
  code: Code,
  targets: readonly Place[],
  value: Expression,
  keep: Keep,
  use: (targets: readonly Place[], keep: Keep) => void,
): void {
  const addressed = addressedBy(targets);
  const at = targets.findIndex((target) => registersRead(target) & PAIR);
  if (at < 0)
    return withQword(code, value, keep | addressed, (rest) => use(targets, rest | holding(LOW) | holding(HIGH)));
  const request = { avoid: registersRead(value) | addressedBy(targets.toSpliced(at, 1)), lost: PAIR };
  withPinned(code, targets[at]!, request, keep | addressed, (pinned, rest) =>
    withValueFor(code, targets.with(at, pinned), value, rest, use),
  );
}

function storeQword(code: Code, { address, type }: Place, keep: Keep): void {
  const low = lowPart(LOW, Math.min(type.size, 4))!;
  withMemory(code, address, type.size, keep, PAIR, (to) => {
    code.emit("mov", partOf(to, 0, low.size), low);
    if (type.size === 8) code.emit("mov", partOf(to, 4, 4), HIGH);
  });
}

export function assignQwords(code: Code, targets: readonly Place[], value: Expression, keep: Keep): void {
  withValueFor(code, targets, value, keep, (places, rest) =>
    places.toReversed().forEach((place) => storeQword(code, place, rest)),
  );
}

export function updateQword(code: Code, target: Place, operator: IntegerOperator, value: Expression, keep: Keep): void {
  withValueFor(code, [target], value, keep, ([place], kept) =>
    withPinned(code, place!, { avoid: PAIR }, kept, (pinned, rest) => {
      operateReversed(code, pinned, operator, rest);
      storeQword(code, pinned, rest);
    }),
  );
}
