// `=`: picks the way by the type, and stores integers in one target or a chain of them.
import { fail } from "../diagnostics/compile-error.js";
import { type Immediate, immediate, type Operand } from "../ir/operands.js";
import { type Register, SP } from "../ir/registers.js";
import type { Expression, Place, Statement, Target } from "../semantics/checked.js";
import { integerType } from "../semantics/types.js";
import { computation, constant, registerValue } from "../semantics/values.js";
import { directMemory, isFar } from "./address-forms.js";
import { withMemory } from "./addresses.js";
import { BYTE_CAPABLE, type Code, type ScratchUse } from "./code.js";
import { storeField } from "./fields.js";
import { assignFloats } from "./float-stores.js";
import type { Constraints, Keep } from "./keep.js";
import { convert } from "./load.js";
import { loneOfType, lowPart, simpleOperand, unwrapped, wideEnough } from "./plain-values.js";
import { assignQwords } from "./qword-stores.js";
import { assignPair } from "./qwords.js";
import { assignRegister, assignSpecial } from "./register-assignments.js";
import { addressedBy, namedBy, only, setOf } from "./register-use.js";
import { withComputed } from "./right-side.js";

/** `a = b = value`, with the targets from left to right. */
export interface Assignment<To extends Target = Target> {
  readonly targets: readonly To[];
  readonly value: Expression;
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
  withMemory(code, { address: target.address, size: low.size }, { keep, avoid: setOf(source) }, (to) => {
    code.emit("mov", to, low);
    // The program means (E)SP as it was before the temporaries were pushed.
    if (code.depth && setOf(source) === only(SP)) code.emit("add", to, immediate(code.depth));
  });
}

/** Stores from right to left, except that a register which the others need comes last, as BX in `t[BX] = BX = 1`. */
export function storeInEach(code: Code, targets: readonly Target[], source: Register, keep: Keep): void {
  const addressed = addressedBy(targets);
  const isNeeded = (target: Target): number => Number((namedBy([target]) & (setOf(source) | addressed)) !== 0);
  const kept = keep.with(namedBy(targets) | (targets.length > 1 ? addressed : 0));
  for (const target of targets.toReversed().toSorted((a, b) => isNeeded(a) - isNeeded(b)))
    storeRegister(code, target, source, kept);
}

/** Gives `use` the value in a register from which each target can take its part. */
export function withShared(
  code: Code,
  { targets, value }: Assignment,
  constraints: Constraints,
  use: ScratchUse,
): void {
  const { keep, avoid = 0 } = constraints;
  const simple = simpleOperand(code, value, value.type.size);
  const hasByte = targets.some((target) => target.type.size === 1);
  if (simple?.kind === "register" && (!hasByte || lowPart(simple, 1))) return use(simple, keep.holding(simple));
  const among = hasByte ? BYTE_CAPABLE : undefined;
  withComputed(code, value, { addressed: addressedBy(targets), keep, avoid: avoid | namedBy(targets), among }, use);
}

/** The number or address that a statement can store as it is. An address cannot be masked for a bit field. */
export function storedConstant(code: Code, { targets: [target, other], value }: Assignment): Immediate | undefined {
  const simple = other ? undefined : simpleOperand(code, value, value.type.size);
  return simple?.kind === "immediate" && !((target as Place).bits && simple.symbol) ? simple : undefined;
}

function assignIntegers(code: Code, assignment: Assignment, keep: Keep): void {
  const { targets, value } = assignment;
  const { size } = value.type;
  const place = targets[0] as Place;
  const store = (source: Operand): void =>
    withMemory(code, { address: place.address, size }, { keep }, (to) => code.emit("mov", to, source));
  const inner = unwrapped(value, size);
  const isSegment = inner.kind === "register" && inner.register.family === "segment";
  // A far pointer borrows a segment register, which may be the very one to store.
  if (isSegment && targets.length === 1 && size === 2 && !place.bits && !isFar(code, place.address))
    return store(inner.register);
  const known = storedConstant(code, assignment);
  if (!known) withShared(code, assignment, { keep }, (source, rest) => storeInEach(code, targets, source, rest));
  else if (place.bits) storeField(code, place, constant(known.value, value.type, value.position), keep);
  else store(known);
}

function placesOf(targets: readonly Target[]): Place[] {
  return targets.map((target) =>
    target.kind === "place" && !target.bits
      ? target
      : fail("only variables can share an assignment with a qword", target.position),
  );
}

/** A float that is only copied, and fits a register, goes as an integer, so that it needs no x87. */
function assignFloatsOrBits(code: Code, { targets, value }: Assignment<Place>, keep: Keep): void {
  const { type, position } = value;
  const lone = loneOfType(value);
  const isCopy = (lone?.kind === "place" || lone?.kind === "call") && type.size === code.word;
  if (!isCopy) return assignFloats(code, { targets, value }, keep);
  const bits = integerType(type.size);
  const retyped = targets.map((target) => ({ ...target, type: bits }));
  assignIntegers(code, { targets: retyped, value: computation(bits, { ...lone, type: bits, position }) }, keep);
}

/** A local that starts as a copy of a variable gets it through the stack, since a register may hold an argument. */
function copiesOnEntry(code: Code, target: Place, value: Expression): boolean {
  const size = Math.max(value.type.size, code.word);
  const address = size < 8 && !value.type.float ? wideEnough(unwrapped(value, value.type.size), size) : undefined;
  const source = address && directMemory(code, address, size);
  if (!source) return false;
  code.emit("push", source);
  code.emit("pop", directMemory(code, target.address, size)!);
  return true;
}

export function assign(code: Code, statement: Statement & { kind: "assign" }, keep: Keep): void {
  const { targets, value, onEntry } = statement;
  const first = targets[0]!;
  if (first.kind === "register" && first.high) return assignPair(code, [first.register, first.high], value, keep);
  if (targets.length === 1 && first.kind === "register") return assignRegister(code, first.register, value, keep);
  if (onEntry && copiesOnEntry(code, first as Place, value)) return;
  if (value.type.float) assignFloatsOrBits(code, { targets: placesOf(targets), value }, keep);
  else if (value.type.size === 8) assignQwords(code, { targets: placesOf(targets), value }, keep);
  else assignIntegers(code, statement, keep);
}
