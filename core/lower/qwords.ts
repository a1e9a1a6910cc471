// 64-bit computations. The running value is in EDX:EAX, and each later operand passes through EBX:ECX.
import { fail } from "../diagnostics/compile-error.js";
import { internalSymbol } from "../ir/nodes.js";
import { immediate, type Operand } from "../ir/operands.js";
import { AX, BP, BX, CX, DI, DX, generalRegister, type Register, SI } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Value } from "../semantics/checked.js";
import { wholeOf } from "../semantics/folding.js";
import { integerType } from "../semantics/types.js";
import { computation, hasCall, someValue } from "../semantics/values.js";
import { partOf, registersOf, withMemory } from "./addresses.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { choose } from "./conditions.js";
import { pushRounded } from "./floats.js";
import { load } from "./load.js";
import { pushValue } from "./pushes.js";
import { type Keep, only, readAfterEach, registersRead, setOf, without } from "./register-use.js";

const [EAX, ECX, EDX, EBX, EBP, ESI, EDI] = [AX, CX, DX, BX, BP, SI, DI].map((number) =>
  generalRegister(number, 4),
) as [Register, Register, Register, Register, Register, Register, Register];
const QWORD = integerType(8);
const CL = generalRegister(CX, 1);
export const PAIR = only(AX) | only(DX);
const BY_HALVES: Partial<Record<IntegerOperator, readonly [string, string]>> = {
  "+": ["add", "adc"],
  "-": ["sub", "sbb"],
  "&": ["and", "and"],
  "|": ["or", "or"],
  "^": ["xor", "xor"],
};

export const QWORD_HALVES = [EAX, EDX] as const;

function shift(code: Code, isLeft: boolean): void {
  const [into, from, op] = isLeft ? [EDX, EAX, "shl"] : [EAX, EDX, "shr"];
  const done = internalSymbol("shifted");
  code.emit(`${op}d`, into, from, CL);
  code.emit(op, from, CL);
  code.emit("test", CL, immediate(32));
  code.jump("je", done);
  code.emit("mov", into, from);
  code.emit("mov", from, immediate(0));
  code.mark(done);
}

/** Long division, a bit at a time, with the remainder in EDI:ESI. */
function divide(code: Code, wantsRemainder: boolean): void {
  const [again, subtract, next] = [internalSymbol("divide"), internalSymbol("subtract"), internalSymbol("next")];
  for (const register of [ESI, EDI, EBP]) code.push(register);
  for (const [register, value] of [
    [ESI, 0],
    [EDI, 0],
    [EBP, 64],
  ] as const)
    code.emit("mov", register, immediate(value));
  code.mark(again);
  code.emit("add", EAX, EAX);
  for (const register of [EDX, ESI, EDI]) code.emit("adc", register, register);
  code.jump("jb", subtract);
  compareHalves(code, [ESI, EDI], [ECX, EBX]);
  code.jump("jb", next);
  code.mark(subtract);
  code.emit("sub", ESI, ECX);
  code.emit("sbb", EDI, EBX);
  code.emit("inc", EAX);
  code.mark(next);
  code.emit("dec", EBP);
  code.jump("jne", again);
  if (wantsRemainder) {
    code.emit("mov", EAX, ESI);
    code.emit("mov", EDX, EDI);
  }
  for (const register of [EBP, EDI, ESI]) code.pop(register);
}

function compareHalves(code: Code, left: readonly [Operand, Operand], right: readonly [Operand, Operand]): void {
  const decided = internalSymbol("compared");
  code.emit("cmp", left[1], right[1]);
  code.jump("jne", decided);
  code.emit("cmp", left[0], right[0]);
  code.mark(decided);
}

function operate(code: Code, operator: IntegerOperator): void {
  const ops = BY_HALVES[operator];
  if (ops) {
    code.emit(ops[0], EAX, ECX);
    return code.emit(ops[1], EDX, EBX);
  }
  if (operator === "<<" || operator === ">>") return shift(code, operator === "<<");
  if (operator !== "*") return divide(code, operator === "%");
  code.emit("imul", EDX, ECX);
  code.emit("imul", EBX, EAX);
  code.emit("add", EBX, EDX);
  code.emit("mul", ECX);
  code.emit("add", EDX, EBX);
}

export function sparingPair(code: Code, keep: Keep, body: (keep: Keep) => void): void {
  code.sparing(EAX, keep, (rest) => code.sparing(EDX, rest, body));
}

/** Lends `use` EBX and ECX. */
function withSecondHalves(code: Code, keep: Keep, use: (keep: Keep) => void): void {
  code.scratch({ wanted: BX, size: 4 }, keep | only(BX), (_, rest) =>
    code.scratch({ wanted: CX, size: 4 }, rest, (__, free) => use(free)),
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
 * For later operands that need EDX or EAX as the program left them: those wait on the stack while the first is loaded.
 * `use` gets the number of each in turn, once it is in EBX:ECX. The order of reading changes, so none may have a call.
 */
function withStacked(code: Code, first: Value, later: readonly Value[], keep: Keep, use: (at: number) => void): void {
  const operands = [first, ...later.toReversed()];
  const read = operands.reduce((registers, operand) => registers | registersRead(operand), 0);
  withSecondHalves(code, keep, (free) => {
    for (const operand of operands.slice(1)) pushValue(code, computation(QWORD, operand), free | read);
    loadQword(code, first, free);
    later.forEach((_, at) => {
      code.pop(ECX);
      code.pop(EBX);
      use(at);
    });
  });
}

function computeQword(code: Code, expression: Expression, keep: Keep): void {
  const { first, steps } = expression;
  const operands = steps.map((step) => step.operand);
  const later = readAfterEach([first, ...operands]);
  if (later[0]! & only(DX) && !hasCall(expression))
    return withStacked(code, first, operands, keep, (at) => operate(code, steps[at]!.operator));
  loadQword(code, first, keep | later[0]!);
  steps.forEach(({ operator, operand }, at) =>
    withSecond(code, operand, keep | later[at + 1]!, () => operate(code, operator)),
  );
}

export function loadQword(code: Code, value: Value, outerKeep: Keep): void {
  const keep = without(outerKeep, PAIR);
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

function movePair(code: Code, to: readonly [Register, Register], from: readonly [Register, Register]): void {
  if (to[0] === from[1] && to[1] === from[0]) return code.emit("xchg", ...to);
  for (const half of to[0] === from[1] ? [1, 0] : [0, 1]) code.move(to[half]!, from[half]!);
}

/** A pair that a statement reads keeps its value, unless it is the accumulator EDX:EAX. */
export function pairsIn(value: Value): Keep {
  let registers = 0;
  someValue(value, (each) => {
    if (each.kind === "register" && each.high && (each.high !== EDX || each.register !== EAX))
      registers |= setOf(each.high) | setOf(each.register);
    return false;
  });
  return registers;
}

/** As with one register, a computation into a pair other than the accumulator changes no other. */
export function assignPair(code: Code, high: Register, low: Register, value: Value, keep: Keep): void {
  const named = setOf(high) | setOf(low);
  const kept = without(keep | pairsIn(value) | (named === PAIR || hasCall(value) ? 0 : PAIR | only(CX)), named);
  sparingPair(code, kept, (free) => {
    loadQword(code, value, free);
    movePair(code, [low, high], QWORD_HALVES);
  });
}

function loadWhole(code: Code, value: Value, keep: Keep): void {
  if (value.kind === "expression") return computeQword(code, value, keep);
  if (value.kind === "call") return withResult(code, value, keep, () => {});
  if (value.kind === "choice") return choose(code, value, keep, (arm) => loadQword(code, arm, keep));
  if (value.kind === "register" && value.high) return movePair(code, QWORD_HALVES, [value.register, value.high]);
  if (value.kind !== "place") fail("this cannot be an operand of a qword computation", value.position);
  withMemory(code, value.address, 8, keep, PAIR, (source) => {
    const usesPair = registersOf(source) & PAIR;
    if (usesPair) code.emit("push", partOf(source, 0, 4));
    else code.emit("mov", EAX, partOf(source, 0, 4));
    code.depth += usesPair ? 4 : 0;
    code.emit("mov", EDX, partOf(source, 4, 4));
    if (usesPair) code.pop(EAX);
  });
}

/** Runs `use` with the value in EDX:EAX. Those are restored if they are to be kept, unless one is `destination`. */
export function withQword(
  code: Code,
  value: Value,
  keep: Keep,
  use: (keep: Keep) => void,
  destination?: Register,
): void {
  sparingPair(code, without(keep | pairsIn(value), setOf(destination)), (free) => {
    loadQword(code, value, free);
    use(free);
  });
}

/** Sets the flags as an unsigned `cmp` does. */
export function compareQwords(code: Code, left: Value, right: Value, keep: Keep): void {
  const read = registersRead(right);
  const compare = (): void => compareHalves(code, QWORD_HALVES, [ECX, EBX]);
  const kept = keep | (read & ~PAIR) | pairsIn(left) | pairsIn(right);
  sparingPair(code, kept, (rest) => {
    if (read & PAIR && !hasCall(left) && !hasCall(right)) return withStacked(code, left, [right], rest, compare);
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
