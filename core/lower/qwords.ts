// 64-bit computations. The running value is in EDX:EAX, and each later operand passes through EBX:ECX.
import { fail } from "../diagnostics/compile-error.js";
import { immediate } from "../ir/operands.js";
import { AX, BX, CX, DX, generalRegister, type Register } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Value } from "../semantics/checked.js";
import { wholeOf } from "../semantics/folding.js";
import { integerType } from "../semantics/types.js";
import { computation, hasCall, someValue } from "../semantics/values.js";
import { accessTo, partOf } from "./address-forms.js";
import { withMemory } from "./addresses.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { choose } from "./conditions.js";
import { pushRounded } from "./floats.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { pushValue } from "./pushes.js";
import { compareHalves, operate } from "./qword-operators.js";
import {
  only,
  PAIR,
  QWORD_HALVES,
  readAfterEach,
  type RegisterSet,
  registersOf,
  registersRead,
  setOf,
} from "./register-use.js";

/** The low and the high half. */
type Halves = readonly [Register, Register];

interface QwordRequest {
  readonly keep: Keep;
  /** The register that takes the result, which is therefore not restored. */
  readonly destination?: Register;
}

const [EAX, EDX] = QWORD_HALVES;
const [ECX, EBX] = [generalRegister(CX, 4), generalRegister(BX, 4)];
const QWORD = integerType(8);

export function sparingPair(code: Code, keep: Keep, body: (keep: Keep) => void): void {
  code.sparing(EAX, keep, (rest) => code.sparing(EDX, rest, body));
}

/** Lends `use` EBX and ECX. The contract does not let a qword change EBX, so that is always saved. */
function withSecondHalves(code: Code, keep: Keep, use: (keep: Keep) => void): void {
  code.scratch({ wanted: BX, size: 4, keep: keep.with(only(BX)) }, (_, rest) =>
    code.scratch({ wanted: CX, size: 4, keep: rest }, (__, free) => use(free)),
  );
}

/** Runs `use` with a second value in EBX:ECX. */
function withSecond(code: Code, value: Value, keep: Keep, use: () => void): void {
  if (registersRead(value) & only(DX))
    fail("EDX holds half of a qword computation, so beside a call it can only be the first operand", value.position);
  if (pairsIn(value) & only(AX))
    fail("EAX holds half of a qword computation, so a pair with it can only be the first operand", value.position);
  withSecondHalves(code, keep, (free) => {
    code.push(EDX);
    code.push(EAX);
    loadQword(code, value, free);
    code.emit("mov", ECX, EAX);
    code.emit("mov", EBX, EDX);
    code.pop(EAX);
    code.pop(EDX);
    use();
  });
}

/**
 * For later operands that need EDX or EAX as the program left them, as in `q + EDX`: those wait on the stack while the
 * first is loaded. `use` is called as each arrives in EBX:ECX, with 0 for the second operand. The order of reading
 * changes, so none may have a call.
 */
function withStacked(code: Code, operands: readonly Value[], keep: Keep, use: (at: number) => void): void {
  const [first, ...later] = operands;
  const read = operands.reduce((registers, operand) => registers | registersRead(operand), 0);
  withSecondHalves(code, keep, (free) => {
    for (const operand of later.toReversed()) pushValue(code, computation(QWORD, operand), { keep: free.with(read) });
    loadQword(code, first!, free);
    later.forEach((_, at) => {
      code.pop(ECX);
      code.pop(EBX);
      use(at);
    });
  });
}

function computeQword(code: Code, expression: Expression, keep: Keep): void {
  const { first, steps } = expression;
  const operands = [first, ...steps.map((step) => step.operand)];
  const later = readAfterEach(operands);
  if (later[0]! & only(DX) && !hasCall(expression))
    return withStacked(code, operands, keep, (at) => operate(code, steps[at]!.operator));
  loadQword(code, first, keep.with(later[0]!));
  steps.forEach(({ operator, operand }, at) =>
    withSecond(code, operand, keep.with(later[at + 1]!), () => operate(code, operator)),
  );
}

export function loadQword(code: Code, value: Value, outerKeep: Keep): void {
  const keep = outerKeep.without(PAIR);
  if (value.kind === "constant" && !value.symbol) {
    const whole = wholeOf(value);
    code.emit("mov", EAX, immediate(Number(whole & 0xffffffffn)));
    code.emit("mov", EDX, immediate(Number(whole >> 32n)));
  } else if (value.type.float) {
    pushRounded(code, value, keep);
    code.pop(EAX);
    code.pop(EDX);
  } else if (value.kind === "negated") {
    loadQword(code, value.operand, keep);
    code.emit("neg", EAX);
    code.emit("adc", EDX, immediate(0));
    code.emit("neg", EDX);
  } else if (value.type.size < 8) {
    load(code, EAX, value, keep);
    if (value.type.signed) code.emit("cdq");
    else code.emit("mov", EDX, immediate(0));
  } else loadWhole(code, value, keep);
}

/** Moves the high half first if the low one would overwrite it. */
function movePair(code: Code, to: Halves, from: Halves): void {
  if (to[0] === from[1] && to[1] === from[0]) return code.emit("xchg", ...to);
  for (const half of to[0] === from[1] ? [1, 0] : [0, 1]) code.move(to[half]!, from[half]!);
}

/** The pairs such as EBX:EAX that a value reads, which the contract keeps. The accumulator EDX:EAX does not count. */
export function pairsIn(value: Value): RegisterSet {
  let registers = 0;
  someValue(value, (each) => {
    if (each.kind === "register" && each.high && (each.high !== EDX || each.register !== EAX))
      registers |= setOf(each.high) | setOf(each.register);
    return false;
  });
  return registers;
}

/** As with one register, a computation into a pair other than the accumulator changes no other. */
export function assignPair(code: Code, to: Halves, value: Value, keep: Keep): void {
  const named = setOf(to[0]) | setOf(to[1]);
  const spared = named === PAIR || hasCall(value) ? 0 : PAIR | only(CX);
  sparingPair(code, keep.with(pairsIn(value) | spared).without(named), (free) => {
    loadQword(code, value, free);
    movePair(code, to, QWORD_HALVES);
  });
}

/** For a value that is itself eight bytes wide. */
function loadWhole(code: Code, value: Value, keep: Keep): void {
  if (value.kind === "expression") return computeQword(code, value, keep);
  if (value.kind === "call") return withResult(code, value, keep, () => {});
  if (value.kind === "choice") return choose(code, value, keep, (arm) => loadQword(code, arm, keep));
  if (value.kind === "register" && value.high) return movePair(code, QWORD_HALVES, [value.register, value.high]);
  if (value.kind !== "place") fail("this cannot be an operand of a qword computation", value.position);
  withMemory(code, accessTo(value), { keep, avoid: PAIR }, (source) => {
    // If the address is in EAX or EDX, the low half waits on the stack until the high one has been read.
    const usesPair = registersOf(source) & PAIR;
    if (usesPair) code.emit("push", partOf(source, 0, 4));
    else code.emit("mov", EAX, partOf(source, 0, 4));
    code.depth += usesPair ? 4 : 0;
    code.emit("mov", EDX, partOf(source, 4, 4));
    if (usesPair) code.pop(EAX);
  });
}

/** Runs `use` with the value in EDX:EAX, which are restored afterwards if they are to be kept. */
export function withQword(code: Code, value: Value, request: QwordRequest, use: (keep: Keep) => void): void {
  sparingPair(code, request.keep.with(pairsIn(value)).without(setOf(request.destination)), (free) => {
    loadQword(code, value, free);
    use(free);
  });
}

/** Sets the flags as an unsigned `cmp` does. */
export function compareQwords(code: Code, left: Value, right: Value, keep: Keep): void {
  const read = registersRead(right);
  const compare = (): void => compareHalves(code, QWORD_HALVES, [ECX, EBX]);
  const kept = keep.with((read & ~PAIR) | pairsIn(left) | pairsIn(right));
  sparingPair(code, kept, (rest) => {
    if (read & PAIR && !hasCall(left) && !hasCall(right)) return withStacked(code, [left, right], rest, compare);
    loadQword(code, left, rest);
    withSecond(code, right, rest, compare);
  });
}

/** With the right operand in EDX:EAX, applies the operator to `left` and it. */
export function operateReversed(code: Code, left: Value, operator: IntegerOperator, keep: Keep): void {
  withSecond(code, left, keep, () => {
    code.emit("xchg", EAX, ECX);
    code.emit("xchg", EDX, EBX);
    operate(code, operator);
  });
}
