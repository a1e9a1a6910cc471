// `=` and `op=` for qwords. The value fills EDX:EAX, which an address such as `t[EAX]` may need too.
import type { Memory } from "../ir/operands.js";
import type { Register } from "../ir/registers.js";
import type { Place } from "../semantics/checked.js";
import { hasCall } from "../semantics/values.js";
import { partOf } from "./address-forms.js";
import { withMemory, withPinned } from "./addresses.js";
import type { Assignment } from "./assignments.js";
import type { Code } from "./code.js";
import type { Constraints, Keep } from "./keep.js";
import { lowPart } from "./plain-values.js";
import { pushValue } from "./pushes.js";
import { operateReversed, pairsIn, sparingPair, withQword } from "./qwords.js";
import { addressedBy, PAIR, QWORD_HALVES, registersRead } from "./register-use.js";
import type { Update } from "./updates.js";

const [LOW, HIGH] = QWORD_HALVES;

type TargetsUse = (targets: readonly Place[], keep: Keep) => void;

/** Works out, from the right, each address that names EDX or EAX, so that it can do without them. */
function withPairFreed(code: Code, targets: readonly Place[], constraints: Constraints, use: TargetsUse): void {
  const { keep, avoid = 0 } = constraints;
  const at = targets.findLastIndex((target) => registersRead(target) & PAIR);
  if (at < 0) return use(targets, keep);
  const others = addressedBy(targets.toSpliced(at, 1));
  const request = { keep: keep.with(addressedBy(targets)), avoid: avoid | others, lost: PAIR };
  withPinned(code, targets[at]!, request, (pinned, rest) =>
    withPairFreed(code, targets.with(at, pinned), { keep: rest, avoid }, use),
  );
}

/** The value waits on the stack while the addresses are worked out. It leaves by `pop`, which keeps the flags. */
function withValueFirst(code: Code, { targets, value }: Assignment<Place>, keep: Keep, use: TargetsUse): void {
  const eachHalf = (above: number, move: (half: Register, waiting: Memory) => void): void =>
    code.onTop(0, (top) => QWORD_HALVES.forEach((half, at) => move(half, partOf(top, above + 4 * at, 4))));
  sparingPair(code, keep.with(addressedBy(targets) | pairsIn(value)), (free) => {
    pushValue(code, value, { keep: free.with(addressedBy(targets)) });
    const { depth } = code;
    withPairFreed(code, targets, { keep: free }, (places, rest) => {
      eachHalf(code.depth - depth, (half, waiting) => code.emit("mov", half, waiting));
      use(places, rest.holding(LOW).holding(HIGH));
    });
    eachHalf(0, (half, waiting) => code.emit("mov", waiting, half));
    for (const half of QWORD_HALVES) code.pop(half);
  });
}

/** Gives `use` the value in EDX:EAX. An address that names either sees it as the program left it. */
function withValueFor(code: Code, assignment: Assignment<Place>, keep: Keep, use: TargetsUse): void {
  const { targets, value } = assignment;
  // The value is due before the address. That order costs more, and shows only if a call changes what the other reads.
  if (addressedBy(targets) & PAIR && [value, ...targets].some(hasCall))
    return withValueFirst(code, assignment, keep, use);
  withPairFreed(code, targets, { keep, avoid: registersRead(value) }, (places, rest) =>
    withQword(code, value, { keep: rest.with(addressedBy(places)) }, (kept) =>
      use(places, kept.holding(LOW).holding(HIGH)),
    ),
  );
}

/** In a chain such as `q = w = e`, a narrower variable takes the low bytes. */
function storeQword(code: Code, { address, type }: Place, keep: Keep): void {
  const low = lowPart(LOW, Math.min(type.size, 4))!;
  withMemory(code, { address, size: type.size }, { keep, avoid: PAIR }, (to) => {
    code.emit("mov", partOf(to, 0, low.size), low);
    if (type.size === 8) code.emit("mov", partOf(to, 4, 4), HIGH);
  });
}

export function assignQwords(code: Code, assignment: Assignment<Place>, keep: Keep): void {
  withValueFor(code, assignment, keep, (places, rest) =>
    places.toReversed().forEach((place) => storeQword(code, place, rest)),
  );
}

export function updateQword(code: Code, { target, operator, value }: Update, keep: Keep): void {
  withValueFor(code, { targets: [target], value }, keep, ([place], kept) =>
    withPinned(code, place!, { keep: kept, avoid: PAIR }, (pinned, rest) => {
      operateReversed(code, pinned, operator, rest);
      storeQword(code, pinned, rest);
    }),
  );
}
