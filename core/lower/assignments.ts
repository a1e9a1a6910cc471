// `=`, to registers, variables and bit fields.
import { fail } from "../diagnostics/compile-error.js";
import { type Immediate, immediate, type Memory } from "../ir/operands.js";
import { AX, BP, type Register, SI, SP } from "../ir/registers.js";
import type { Expression, Place, Statement, Target, Value } from "../semantics/checked.js";
import { integerType } from "../semantics/types.js";
import { computation, constant, hasCall, registerValue } from "../semantics/values.js";
import { directMemory, isFar, partOf, withMemory } from "./addresses.js";
import { compute, IN_PLACE } from "./arithmetic.js";
import { BYTE_CAPABLE, type Code } from "./code.js";
import { storeField } from "./fields.js";
import { assignFloatRegister, duplicateFloat, loadFloat, storeFloat } from "./floats.js";
import { convert, isOrdinary, load, lowPart, simpleOperand, unwrapped, wideEnough } from "./load.js";
import { loneOfType, pushValue, wordsOf } from "./pushes.js";
import { assignQwords } from "./qword-stores.js";
import { assignPair } from "./qwords.js";
import {
  addressedBy,
  EVERY_REGISTER,
  holding,
  type Keep,
  namedBy,
  only,
  readLate,
  type RegisterSet,
  setOf,
} from "./register-use.js";
import { withComputed } from "./right-side.js";

type Assignment = Statement & { kind: "assign" };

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
  const pushed =
    inner.kind === "register" && inner.register.family === "segment"
      ? inner.register
      : code.has(1, size)
        ? simple
        : undefined;
  if (family === "segment" && pushed) {
    code.emitChecked(undefined, "push", [pushed]);
    return code.emitChecked(undefined, "pop", [register]);
  }
  code.scratch({ wanted: AX, size }, keep, (accumulator, rest) => {
    load(code, accumulator, value, rest);
    code.emitChecked(undefined, "mov", [register, accumulator]);
  });
}

/** Whether (E)SP or (E)BP can hold the running value, because no saved register or local is needed meanwhile. */
function needsNoStack(code: Code, register: Register, { type, first, steps }: Expression): boolean {
  const { size, number } = register;
  const isReady = (operand: Value): boolean => {
    const address = wideEnough(operand, size);
    return address ? number === SP && !!directMemory(code, address, size) : !!simpleOperand(code, operand, size);
  };
  const address = first.kind === "address" ? first.address : wideEnough(first, size);
  const savesNothing = address && (number === BP || directMemory(code, address, size));
  return (
    !type.float &&
    (savesNothing || isReady(first)) &&
    steps.every(({ operator, operand }) => IN_PLACE[operator] && isReady(operand))
  );
}

export function assignRegister(code: Code, register: Register, value: Expression, keep: Keep): void {
  if (register.family !== "general") return assignSpecial(code, register, value, keep);
  const kept = keep | keptBy(register, value);
  if (!isOrdinary(register) && !needsNoStack(code, register, value))
    return assignFrameRegister(code, register, value, kept);
  if (value.type.size !== register.size) return load(code, register, value, kept);
  const steps = register.number === AX ? value.steps : value.steps.map((step) => ({ ...step, wide: false }));
  compute(code, register, { ...value, steps }, kept, true);
}

/** (E)SP and (E)BP get their value last of all, and (E)SP from the stack, since nothing can be restored after it. */
function assignFrameRegister(code: Code, register: Register, value: Expression, keep: Keep): void {
  const { size, number } = register;
  if (number === SP && size >= code.word) {
    pushValue(code, value, keep);
    return code.pop(register);
  }
  const request = number === SP ? { wanted: AX, size } : { wanted: AX, size, late: readLate(value) };
  code.scratch(request, number === SP ? 0 : keep, (running, rest) => {
    load(code, running, value, rest);
    code.move(register, running);
  });
}

/** Copies the low bytes of a general register, which `keep` holds. */
export function storeRegister(code: Code, target: Target, source: Register, keep: Keep): void {
  const value = registerValue(source, target.position);
  if (target.kind === "register") {
    if (target.register.family === "general") return convert(code, target.register, source, false);
    return assignSpecial(code, target.register, computation(target.type, value), keep);
  }
  if (target.bits) return storeField(code, target, value, keep);
  const low = lowPart(source, target.type.size)!;
  withMemory(code, target.address, low.size, keep, setOf(source), (to) => {
    code.emit("mov", to, low);
    if (code.depth && setOf(source) === only(SP)) code.emit("add", to, immediate(code.depth));
  });
}

/** Stores from right to left, except that a register which the others need comes last. */
export function storeInEach(code: Code, targets: readonly Target[], source: Register, keep: Keep): void {
  const addressed = addressedBy(targets);
  const isNeeded = (target: Target): number => Number((namedBy([target]) & (setOf(source) | addressed)) !== 0);
  const kept = keep | namedBy(targets) | (targets.length > 1 ? addressed : 0);
  for (const target of targets.toReversed().toSorted((a, b) => isNeeded(a) - isNeeded(b)))
    storeRegister(code, target, source, kept);
}

/** Gives `use` the value in a register from which each target can take its part. */
export function withShared(
  code: Code,
  { targets, value }: Pick<Assignment, "targets" | "value">,
  avoid: RegisterSet,
  keep: Keep,
  use: (source: Register, keep: Keep) => void,
): void {
  const simple = simpleOperand(code, value, value.type.size);
  const hasByte = targets.some((target) => target.type.size === 1);
  if (simple?.kind === "register" && (!hasByte || lowPart(simple, 1))) return use(simple, keep | holding(simple));
  const request = {
    addressed: addressedBy(targets),
    avoid: avoid | namedBy(targets),
    among: hasByte ? BYTE_CAPABLE : undefined,
  };
  withComputed(code, value, request, keep, use);
}

/** The number or address that a statement can store as it is. */
export function storedConstant(
  code: Code,
  { targets: [target, other], value }: Pick<Assignment, "targets" | "value">,
): Immediate | undefined {
  const simple = other ? undefined : simpleOperand(code, value, value.type.size);
  return simple?.kind === "immediate" && !((target as Place).bits && simple.symbol) ? simple : undefined;
}

function assignIntegers(code: Code, targets: readonly Target[], value: Expression, keep: Keep): void {
  const known = storedConstant(code, { targets, value });
  const place = targets[0] as Place;
  const inner = unwrapped(value, value.type.size);
  const isSegment = inner.kind === "register" && inner.register.family === "segment";
  if (isSegment && targets.length === 1 && value.type.size === 2 && !place.bits && !isFar(code, place.address))
    withMemory(code, place.address, 2, keep, 0, (to) => code.emit("mov", to, inner.register));
  else if (!known)
    withShared(code, { targets, value }, 0, keep, (source, rest) => storeInEach(code, targets, source, rest));
  else if (place.bits) storeField(code, place, constant(known.value, value.type, value.position), keep);
  else withMemory(code, place.address, value.type.size, keep, 0, (to) => code.emit("mov", to, known));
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

function fromTheRight(
  targets: readonly Place[],
  keep: Keep,
  store: (target: Place, keep: Keep, isLast: boolean) => void,
): void {
  const addressed = addressedBy(targets);
  for (let at = targets.length - 1; at >= 0; at--) store(targets[at]!, at ? keep | addressed : keep, at === 0);
}

function assignFloats(code: Code, targets: readonly Place[], value: Expression, keep: Keep): void {
  const { type, position } = value;
  const lone = loneOfType(value);
  if (lone?.kind === "constant") {
    const words = wordsOf(code, lone, type);
    const store = (to: Memory): void =>
      words.forEach((bits, at) => code.emit("mov", partOf(to, at * code.word, code.word), immediate(bits)));
    return fromTheRight(targets, keep, (target, kept) => withMemory(code, target.address, type.size, kept, 0, store));
  }
  if ((lone?.kind === "place" || lone?.kind === "call") && type.size === code.word) {
    const bits = integerType(type.size);
    const retyped = targets.map((target) => ({ ...target, type: bits }));
    return assignIntegers(code, retyped, computation(bits, { ...lone, type: bits, position }), keep);
  }
  loadFloat(code, value, type, keep | addressedBy(targets));
  storeFloats(code, targets, keep);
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

export function assign(code: Code, { targets, value, onEntry }: Assignment, keep: Keep): void {
  const first = targets[0]!;
  if (first.kind === "register" && first.high) return assignPair(code, first.high, first.register, value, keep);
  if (targets.length === 1 && first.kind === "register") return assignRegister(code, first.register, value, keep);
  if (onEntry && copiesOnEntry(code, first as Place, value)) return;
  if (value.type.float) assignFloats(code, placesOf(targets), value, keep);
  else if (value.type.size === 8) assignQwords(code, placesOf(targets), value, keep);
  else assignIntegers(code, targets, value, keep);
}
