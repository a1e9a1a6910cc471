import { wholeNumber, type Register } from "../ir/registers.js";

/**
 * The general registers and the flags as bits of one number. Register n has bit 3n for its low byte, 3n + 1 for its
 * high byte and 3n + 2 for its upper half; the flags follow.
 */
export type StateMask = number;

export const Flag = {
  carry: 0x1000000,
  parity: 0x2000000,
  auxiliary: 0x4000000,
  zero: 0x8000000,
  sign: 0x10000000,
  overflow: 0x20000000,
  direction: 0x40000000,
} as const;

/** In the order of the bits of `Flag`. */
const FLAG_LETTERS = "CPAZSOD";

/** The flags that a table names by their letters. */
export function flagMask(letters = ""): StateMask {
  return [...letters].reduce((mask, letter) => mask | (Flag.carry << FLAG_LETTERS.indexOf(letter)), 0);
}

export const ALL_REGISTERS: StateMask = 0xffffff;
export const ALL_FLAGS: StateMask = 0x7f000000;

/** The bits of a general register; 0 for any other. */
export function registerMask(register: Register): StateMask {
  if (register.family !== "general") return 0;
  const parts = register.size === 4 ? 7 : register.size === 2 ? 3 : register.number < 4 ? 1 : 2;
  return parts << (3 * wholeNumber(register));
}

/** What an instruction does to an operand, as bits. The memory operand of `lea` has none of them. */
export const Access = { read: 1, write: 2, mayWrite: 4 } as const;

/** `branch` is a conditional jump, and after `stop` the next instruction is not reached. */
export type Flow = "next" | "jump" | "branch" | "call" | "return" | "interrupt" | "stop";

/** What the instruction itself does, leaving out whatever it calls. */
export interface Effects {
  /** Includes the registers of an address. */
  readonly reads: StateMask;
  /** What surely loses its old value. */
  readonly writes: StateMask;
  /** What may change: all of `writes`, and conditional writes such as those of `cmovz` or the flags of `shl ax, cl`. */
  readonly mayWrite: StateMask;
  /** The flags of `mayWrite` whose new value means nothing. */
  readonly undefines: StateMask;
  /** The registers that it reads or writes without an operand naming them. */
  readonly implicit: StateMask;
  /** `Access` bits for each operand. */
  readonly access: readonly number[];
  readonly readsMemory: boolean;
  readonly writesMemory: boolean;
  /** It reaches memory that no operand names: the stack, a string, a bit array. */
  readonly implicitMemory: boolean;
  /** What it adds to (E)SP; undefined when it sets (E)SP in some other way than by pushing or popping. */
  readonly stackDelta: number | undefined;
  readonly flow: Flow;
  /** It uses state that is not described here (ports, segments, the system, x87, MMX, SSE), or is a prefix. */
  readonly other: boolean;
}
