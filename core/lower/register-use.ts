// Which general registers a value reads, and which ones lowering must leave alone.
import type { Immediate } from "../ir/operands.js";
import { type Register, wholeNumber } from "../ir/registers.js";
import type { Address, Condition, Target, Value } from "../semantics/checked.js";
import { conditionHas, someValue } from "../semantics/values.js";

/** Bit n stands for general register n, at any width. */
export type RegisterSet = number;

/**
 * What must survive a piece of code. The low byte is the set of registers that may not serve as scratch. The next two
 * are the sets that hold a running value, which must survive calls as well, as words and as dwords. The top byte
 * is for 16-bit code: the set of those whose upper half must stay, because only the low word has been saved.
 */
export type Keep = number;

export const EVERY_REGISTER: RegisterSet = 0xff;
export const only = (number: number): RegisterSet => 1 << number;

export function setOf(operand: Register | Immediate | undefined): RegisterSet {
  return operand?.kind === "register" && operand.family === "general" ? only(wholeNumber(operand)) : 0;
}

export function holding(register: Register): Keep {
  return setOf(register) * (register.size === 4 ? 0x10001 : 0x101);
}

export function upperHalf(number: number): Keep {
  return 0x1000000 << number;
}

/** Whether writing to the register would change something that must survive. */
export function isKept(keep: Keep, register: Register): boolean {
  const number = wholeNumber(register);
  return (keep & (only(number) | (register.size === 4 ? upperHalf(number) : 0))) !== 0;
}

export function without(keep: Keep, registers: RegisterSet): Keep {
  return keep & ~(registers * 0x10101);
}

/** The width at which a register holds a running value, or 0. */
export function heldSize(keep: Keep, number: number): number {
  return keep & (0x10000 << number) ? 4 : keep & (0x100 << number) ? 2 : 0;
}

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

/** What a value still reads after it has begun to fill the register that it is computed in. */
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
