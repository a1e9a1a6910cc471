// Compares two values, and says which condition code then holds.
import { AX, CX, type Register } from "../ir/registers.js";
import { conditionFor, type Condition as ConditionCode } from "../isa/conditions.js";
import type { Condition, Value } from "../semantics/checked.js";
import { hasCall } from "../semantics/values.js";
import type { Relation } from "../syntax/tree.js";
import { withMemory } from "./addresses.js";
import type { Code } from "./code.js";
import { compareFloats } from "./floats.js";
import type { Keep } from "./keep.js";
import { operandScratch, withOperand } from "./operands.js";
import { numberIn, simpleOperand, wideEnough } from "./plain-values.js";
import { compareQwords } from "./qwords.js";
import { addressRegisters, only, type RegisterSet, registersRead, setOf } from "./register-use.js";
import { withComputed, withRightSide } from "./right-side.js";

export type Comparison = Condition & { kind: "compare" };

/** The condition code that is set if a test holds, such as `ne`; or its result, if that is known at compile time. */
export type Outcome = ConditionCode | boolean;

/** The relation that holds with the sides exchanged. */
const MIRRORED: Readonly<Record<Relation, Relation>> = {
  "==": "==",
  "!=": "!=",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

function holds(relation: Relation, left: number, right: number): boolean {
  if (left === right) return relation === "==" || relation.endsWith("=") !== (relation === "!=");
  return relation === "!=" || relation.startsWith(left < right ? "<" : ">");
}

/** A variable stays where it is, and the right side comes to a register. */
function compareVariable(code: Code, { left, right }: Comparison, keep: Keep): void {
  const { size } = left.type;
  const address = wideEnough(left, size)!;
  const addressed = addressRegisters(address);
  withRightSide(code, right, { addressed, keep: keep.with(keptBeside(addressed, right)) }, (source, rest) =>
    withMemory(code, { address, size }, { keep: rest, avoid: setOf(source) }, (to) => code.emit("cmp", to, source)),
  );
}

/** A side is computed in (E)CX if the other reads the accumulator. Unlike an assignment, a test then restores (E)CX. */
function keptBeside(readByOther: RegisterSet, side: Value): RegisterSet {
  return readByOther & only(AX) && !hasCall(side) ? only(CX) : 0;
}

/** `keep` includes the register. */
function compareRegister(code: Code, register: Register, right: Value, keep: Keep): void {
  const request = { wanted: operandScratch(register, right), size: register.size, keep, avoid: setOf(register) };
  withOperand(code, right, request, (source) => code.emit("cmp", register, source));
}

function compareIntegers(code: Code, comparison: Comparison, keep: Keep): void {
  const { left, right } = comparison;
  const { size } = left.type;
  const simple = simpleOperand(code, left, size);
  if (simple?.kind === "register") {
    // In `AX == f()` the result would overwrite the left side. Any other register is read as the callee left it.
    const own = setOf(simple) === only(AX) ? keep.holding(simple) : keep.with(setOf(simple));
    return compareRegister(code, simple, right, own.with(hasCall(right) ? 0 : only(CX)));
  }
  if (wideEnough(left, size) && !hasCall(left)) return compareVariable(code, comparison, keep);
  const addressed = registersRead(right);
  withComputed(code, left, { addressed, keep: keep.with(keptBeside(addressed, left)) }, (running, rest) =>
    compareRegister(code, running, right, rest),
  );
}

/** Sets the flags, unless both sides are numbers. */
export function compare(code: Code, comparison: Comparison, keep: Keep): Outcome {
  const { relation, left, right } = comparison;
  const { type } = left;
  if (type.float) {
    compareFloats(code, left, right, keep);
    return conditionFor(MIRRORED[relation], false);
  }
  if (type.size === 8) {
    compareQwords(code, left, right, keep);
    return conditionFor(relation, false);
  }
  const [a, b] = [numberIn(type, left), numberIn(type, right)];
  if (a !== undefined && b !== undefined) return holds(relation, a, b);
  // `cmp` takes a constant only on the right.
  const swaps = simpleOperand(code, left, type.size)?.kind === "immediate";
  compareIntegers(code, swaps ? { ...comparison, left: right, right: left } : comparison, keep);
  return conditionFor(swaps ? MIRRORED[relation] : relation, type.signed);
}
