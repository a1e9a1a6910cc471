// Sets of general registers, and which of them a value reads.
import type { Immediate, Memory } from "../ir/operands.js";
import { AX, DX, generalRegister, type Register, wholeNumber } from "../ir/registers.js";
import type { Address, Condition, Target, Value } from "../semantics/checked.js";
import { conditionHas, someValue } from "../semantics/values.js";

/** Bit n stands for general register n, at any width. */
export type RegisterSet = number;

export const EVERY_REGISTER: RegisterSet = 0xff;
export const only = (number: number): RegisterSet => 1 << number;

/** The accumulator of a value that is twice as wide as a register: (E)DX:(E)AX. */
export const PAIR = only(AX) | only(DX);
/** Where a qword is computed, low half first. */
export const QWORD_HALVES = [generalRegister(AX, 4), generalRegister(DX, 4)] as const;

/** The general register that an operand is all or part of. Any other operand gives the empty set. */
export function setOf(operand: Register | Immediate | undefined): RegisterSet {
  return operand?.kind === "register" && operand.family === "general" ? only(wholeNumber(operand)) : 0;
}

export const registersOf = ({ base, index }: Memory): RegisterSet => setOf(base) | setOf(index);

function registersIn<Whole>(
  whole: Whole,
  walk: (whole: Whole, test: (part: Value) => boolean) => boolean,
): RegisterSet {
  let registers = 0;
  walk(whole, (part) => {
    if (part.kind === "register") registers |= setOf(part.register) | setOf(part.high);
    else if (part.kind === "place" || part.kind === "address")
      registers |= setOf(part.address.base) | setOf(part.address.index);
    return false;
  });
  return registers;
}

export function registersRead(value: Value): RegisterSet {
  return registersIn(value, someValue);
}

export function registersTested(condition: Condition): RegisterSet {
  return registersIn(condition, conditionHas);
}

/** What the addresses of some targets read. */
export function addressedBy(targets: readonly Target[]): RegisterSet {
  return targets.reduce((set, target) => set | (target.kind === "place" ? registersRead(target) : 0), 0);
}

/** The targets that are registers. */
export function namedBy(targets: readonly Target[]): RegisterSet {
  return targets.reduce((set, target) => set | (target.kind === "register" ? registersRead(target) : 0), 0);
}

export function addressRegisters({ base, index, terms }: Address): RegisterSet {
  return terms.reduce((registers, term) => registers | registersRead(term.value), setOf(base) | setOf(index));
}

/**
 * What a value still reads after it has begun to fill the register that it is computed in. For `a + BX` that is BX,
 * which `a` would overwrite if the sum were computed there.
 */
export function readLate(value: Value): RegisterSet {
  if (value.kind === "negated") return readLate(value.operand);
  if (value.kind !== "expression") return value.kind === "choice" ? registersRead(value) : 0;
  return value.steps.reduce((registers, step) => registers | registersRead(step.operand), readLate(value.first));
}

/** For each value, what those after it read. */
export function readAfterEach(values: readonly Value[]): RegisterSet[] {
  const sets = values.map(() => 0);
  for (let at = values.length - 1; at > 0; at--) sets[at - 1] = sets[at]! | registersRead(values[at]!);
  return sets;
}
