// `=`, to registers, variables and bit fields.
import { fail } from "../diagnostics/compile-error.js";
import { immediate, type Memory } from "../ir/operands.js";
import { AX, BX, CX, DX, generalRegister, type Register, SI, SP } from "../ir/registers.js";
import { piecesOf } from "../semantics/bit-fields.js";
import type { Expression, Place, Statement, Target, Value } from "../semantics/checked.js";
import { integerType } from "../semantics/types.js";
import { computation, constant, hasCall, numberOf, registerValue } from "../semantics/values.js";
import { directMemory, partOf, placeAt, withMemory } from "./addresses.js";
import { compute } from "./arithmetic.js";
import type { Code } from "./code.js";
import { assignFloatRegister, duplicateFloat, loadFloat, storeFloat } from "./floats.js";
import { convert, isOrdinary, load, lowPart, simpleOperand, unwrapped, wideEnough } from "./load.js";
import { loneOfType, wordsOf } from "./pushes.js";
import { assignPair, QWORD_HALVES, withQword } from "./qwords.js";
import {
  addressRegisters,
  EVERY_REGISTER,
  holding,
  type Keep,
  only,
  readLate,
  type RegisterSet,
  registersRead,
  setOf,
} from "./register-use.js";
import { updateVariable } from "./updates.js";

/** A computation in another register than the accumulator changes nothing else, except to index. */
export function keptBy(register: Register, value: Value): RegisterSet {
  return setOf(register) === only(AX) || hasCall(value) ? 0 : EVERY_REGISTER & ~only(SI);
}

function assignSpecial(code: Code, register: Register, value: Expression, keep: Keep): void {
  const { family } = register;
  if (family === "x87") return assignFloatRegister(code, register, value, keep);
  const size = Math.min(register.size, 4);
  const inner = unwrapped(value, size);
  const simple = simpleOperand(code, value, size);
  const address = family === "segment" ? wideEnough(value, size) : undefined;
  const direct = simple?.kind === "register" ? simple : address && directMemory(code, address, size);
  if (direct) return code.emitChecked(undefined, "mov", [register, direct]);
  const pushed = inner.kind === "register" ? inner.register : code.has(1, size) ? simple : undefined;
  if (family === "segment" && pushed) {
    code.emitChecked(undefined, "push", [pushed]);
    return code.emitChecked(undefined, "pop", [register]);
  }
  code.scratch({ wanted: AX, size }, keep, (accumulator, rest) => {
    load(code, accumulator, value, rest);
    code.emitChecked(undefined, "mov", [register, accumulator]);
  });
}

export function assignRegister(code: Code, register: Register, value: Expression, keep: Keep): void {
  if (register.family !== "general") return assignSpecial(code, register, value, keep);
  const kept = keep | keptBy(register, value);
  const isPlain = value.steps.every(
    ({ operator, operand }) => "+-&|".includes(operator) && simpleOperand(code, operand, register.size),
  );
  const startsPlainly = simpleOperand(code, value.first, register.size) ?? wideEnough(value.first, register.size);
  if (!isOrdinary(register) && !(isPlain && (startsPlainly || value.first.kind === "address"))) {
    // Saved registers and locals would be out of reach while (E)SP or (E)BP held the running value.
    const accumulator = generalRegister(AX, register.size);
    return code.sparing(accumulator, setOf(register) === only(SP) ? 0 : kept, (rest) => {
      load(code, accumulator, value, rest);
      code.move(register, accumulator);
    });
  }
  if (value.type.float || value.type.size !== register.size) return load(code, register, value, kept);
  const steps = register.number === AX ? value.steps : value.steps.map((step) => ({ ...step, wide: false }));
  compute(code, register, { ...value, steps }, kept, true);
}

function storeBits(code: Code, field: Place, source: Value, keep: Keep): void {
  const number = (value: number): Value => constant(value, integerType(4), field.position);
  const known = numberOf(source);
  for (const { unit, offset, width, from } of piecesOf(field, code.word)) {
    const mask = 2 ** width - 1;
    const shifted = computation(source.type, source, [">>", number(from)]);
    const bits =
      known === undefined
        ? computation(unit.type, shifted, ["&", number(mask)], ["<<", number(offset)])
        : computation(unit.type, number(((known >>> from) & mask) << offset));
    updateVariable(code, unit, "&", computation(unit.type, number(~(mask << offset))), keep | registersRead(source));
    updateVariable(code, unit, "|", bits, keep | registersRead(source));
  }
}

/** Copies the low bytes of a general register. */
function storeRegister(code: Code, target: Target, source: Register, keep: Keep): void {
  const value = registerValue(source, target.position);
  if (target.kind === "register") {
    if (target.register.family === "general") return convert(code, target.register, source, false);
    return assignSpecial(code, target.register, computation(target.type, value), keep);
  }
  if (target.bits) return storeBits(code, target, value, keep);
  const low = lowPart(source, target.type.size)!;
  withMemory(code, target.address, low.size, keep | holding(source), setOf(source), (to) => code.emit("mov", to, low));
}

function assignIntegers(code: Code, targets: readonly Target[], value: Expression, keep: Keep): void {
  const { size } = value.type;
  const simple = simpleOperand(code, value, size);
  const first = targets[0]!;
  if (
    simple?.kind === "immediate" &&
    targets.length === 1 &&
    first.kind === "place" &&
    !(first.bits && simple.symbol)
  ) {
    if (first.bits) return storeBits(code, first, constant(simple.value, value.type, value.position), keep);
    return withMemory(code, first.address, size, keep, 0, (to) => code.emit("mov", to, simple));
  }
  const addressed = targets.reduce(
    (set, target) => set | (target.kind === "place" ? addressRegisters(target.address) : 0),
    0,
  );
  const named = targets.reduce((set, target) => set | (target.kind === "register" ? setOf(target.register) : 0), 0);
  const storeAll = (source: Register, rest: Keep): void => {
    const overlaps = (target: Target): number =>
      Number(target.kind === "register" && setOf(target.register) & (setOf(source) | addressed));
    for (const target of targets.toReversed().toSorted((a, b) => overlaps(a) - overlaps(b)))
      storeRegister(code, target, source, rest | named | (targets.length > 1 ? addressed | holding(source) : 0));
  };
  if (simple?.kind === "register" && targets.every((target) => lowPart(simple, Math.min(target.type.size, size))))
    return storeAll(simple, keep);
  const sparesAccumulator = addressed & only(AX) && !hasCall(value);
  const avoid = sparesAccumulator ? addressed | named | readLate(value) : 0;
  code.scratch({ wanted: sparesAccumulator ? CX : AX, size, avoid, among: [DX, BX] }, keep, (register, rest) => {
    load(code, register, value, rest | addressed);
    storeAll(register, rest);
  });
}

function placesOf(targets: readonly Target[]): Place[] {
  return targets.map((target) =>
    target.kind === "place" && !target.bits
      ? target
      : fail("only variables can share an assignment with a qword", target.position),
  );
}

export function withFloatTarget(code: Code, target: Place, keep: Keep, use: (to: Memory) => void): void {
  code.floats++;
  withMemory(code, target.address, target.type.size, keep, 0, use);
  code.floats--;
}

function assignFloats(code: Code, targets: readonly Place[], value: Expression, keep: Keep): void {
  const { type, position } = value;
  const lone = loneOfType(value);
  if (lone?.kind === "constant") {
    const words = wordsOf(code, lone, type);
    const store = (to: Memory): void =>
      words.forEach((bits, at) => code.emit("mov", partOf(to, at * code.word, code.word), immediate(bits)));
    return targets.forEach((target) => withMemory(code, target.address, type.size, keep, 0, store));
  }
  if ((lone?.kind === "place" || lone?.kind === "call") && type.size === code.word) {
    const bits = integerType(type.size);
    const retyped = targets.map((target) => ({ ...target, type: bits }));
    return assignIntegers(code, retyped, computation(bits, { ...lone, type: bits, position }), keep);
  }
  const addressed = targets.reduce((set, target) => set | addressRegisters(target.address), 0);
  loadFloat(code, value, type, keep | addressed);
  targets.forEach((target, at) =>
    withFloatTarget(code, target, keep | (at < targets.length - 1 ? addressed : 0), (to) => {
      if (at < targets.length - 1) duplicateFloat(code);
      storeFloat(code, "fstp", to);
    }),
  );
}

/** Gives `use` the same place, reached without the registers of a qword computation and without calls. */
export function withQwordTarget(code: Code, target: Place, keep: Keep, use: (target: Place, keep: Keep) => void): void {
  const { address, position } = target;
  const pair = setOf(QWORD_HALVES[0]) | setOf(QWORD_HALVES[1]);
  if (!(addressRegisters(address) & pair) && !hasCall(target)) return use(target, keep | addressRegisters(address));
  const word = integerType(code.word);
  const value = computation(word, { kind: "address", address, type: word, position });
  const pinned = { value: 0, segment: address.segment, scale: 1, terms: [{ value, scale: 1 }] };
  withMemory(code, pinned, target.type.size, keep, pair, (to, rest) =>
    use(placeAt(to, target), rest | holding(to.base!)),
  );
}

export function storeQword(code: Code, { address, type }: Place, keep: Keep): void {
  const [low, high] = QWORD_HALVES;
  withMemory(code, address, type.size, keep | holding(low) | holding(high), setOf(low) | setOf(high), (to) => {
    code.emit("mov", partOf(to, 0, Math.min(type.size, 4)), lowPart(low, Math.min(type.size, 4))!);
    if (type.size === 8) code.emit("mov", partOf(to, 4, 4), high);
  });
}

function assignQwords(
  code: Code,
  [target, ...others]: readonly Place[],
  value: Expression,
  keep: Keep,
  fixed: readonly Place[] = [],
): void {
  if (target)
    return withQwordTarget(code, target, keep | registersRead(value), (place, rest) =>
      assignQwords(code, others, value, rest, [...fixed, place]),
    );
  withQword(code, value, keep, undefined, (rest) => fixed.forEach((place) => storeQword(code, place, rest)));
}

/** A local that starts as a copy of a variable gets it through the stack, which changes no register. */
function copiesOnEntry(code: Code, target: Place, value: Expression): boolean {
  const size = Math.max(value.type.size, code.word);
  const address = size < 8 && !value.type.float ? wideEnough(unwrapped(value, value.type.size), size) : undefined;
  const source = address && directMemory(code, address, size);
  if (!source) return false;
  code.emit("push", source);
  code.emit("pop", directMemory(code, target.address, size)!);
  return true;
}

export function assign(code: Code, { targets, value, onEntry }: Statement & { kind: "assign" }, keep: Keep): void {
  const first = targets[0]!;
  if (first.kind === "register" && first.high) return assignPair(code, first.high, first.register, value, keep);
  if (targets.length === 1 && first.kind === "register") return assignRegister(code, first.register, value, keep);
  if (onEntry && copiesOnEntry(code, first as Place, value)) return;
  if (value.type.float) assignFloats(code, placesOf(targets), value, keep);
  else if (value.type.size === 8) assignQwords(code, placesOf(targets), value, keep);
  else assignIntegers(code, targets, value, keep);
}
