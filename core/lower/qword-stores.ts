// `=` and `op=` for qwords, whose value takes EDX:EAX away from the address.
import type { Memory } from "../ir/operands.js";
import type { Register } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Place } from "../semantics/checked.js";
import { hasCall } from "../semantics/values.js";
import { partOf, withMemory, withPinned } from "./addresses.js";
import type { Code } from "./code.js";
import { lowPart } from "./load.js";
import { pushValue } from "./pushes.js";
import { operateReversed, PAIR, pairsIn, QWORD_HALVES, sparingPair, withQword } from "./qwords.js";
import { addressedBy, holding, type Keep, type RegisterSet, registersRead } from "./register-use.js";

const [LOW, HIGH] = QWORD_HALVES;

type TargetsUse = (targets: readonly Place[], keep: Keep) => void;

/** Works out, from the right, each address that names EDX or EAX, so that it can do without them. */
function withPairFreed(code: Code, targets: readonly Place[], avoid: RegisterSet, keep: Keep, use: TargetsUse): void {
  const at = targets.findLastIndex((target) => registersRead(target) & PAIR);
  if (at < 0) return use(targets, keep);
  const request = { avoid: avoid | addressedBy(targets.toSpliced(at, 1)), lost: PAIR };
  withPinned(code, targets[at]!, request, keep | addressedBy(targets), (pinned, rest) =>
    withPairFreed(code, targets.with(at, pinned), avoid, rest, use),
  );
}

/** The value waits on the stack while the addresses are worked out. It leaves by `pop`, which keeps the flags. */
function withValueFirst(code: Code, targets: readonly Place[], value: Expression, keep: Keep, use: TargetsUse): void {
  const eachHalf = (above: number, move: (half: Register, waiting: Memory) => void): void =>
    code.onTop(0, (top) => QWORD_HALVES.forEach((half, at) => move(half, partOf(top, above + 4 * at, 4))));
  sparingPair(code, keep | addressedBy(targets) | pairsIn(value), (free) => {
    pushValue(code, value, free | addressedBy(targets));
    const { depth } = code;
    withPairFreed(code, targets, 0, free, (places, rest) => {
      eachHalf(code.depth - depth, (half, waiting) => code.emit("mov", half, waiting));
      use(places, rest | holding(LOW) | holding(HIGH));
    });
    eachHalf(0, (half, waiting) => code.emit("mov", waiting, half));
    for (const half of QWORD_HALVES) code.pop(half);
  });
}

/** Gives `use` the value in EDX:EAX. An address that names either sees it as the program left it. */
function withValueFor(code: Code, targets: readonly Place[], value: Expression, keep: Keep, use: TargetsUse): void {
  // Only a call can tell whether the value or the address came first.
  if (addressedBy(targets) & PAIR && [value, ...targets].some(hasCall))
    return withValueFirst(code, targets, value, keep, use);
  withPairFreed(code, targets, registersRead(value), keep, (places, rest) =>
    withQword(code, value, rest | addressedBy(places), (kept) => use(places, kept | holding(LOW) | holding(HIGH))),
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
