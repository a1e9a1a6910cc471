import { BP, generalRegister, SP } from "../ir/registers.js";
import { ALL_FLAGS, ALL_REGISTERS, Flag, type StateMask } from "../isa/effects.js";

/** All parts of the general register with this number. */
export function wholeMask(number: number): StateMask {
  return 7 << (3 * number);
}

export const STACK_POINTER = wholeMask(SP);
export const FRAME_POINTER = wholeMask(BP);
export const STATUS_FLAGS = ALL_FLAGS & ~Flag.direction;
export const LOW_WORDS = 0o33333333;

/** What code that nothing is known about reads and changes. It leaves (E)SP and (E)BP as they were. */
export const UNKNOWN_USE = (ALL_REGISTERS | ALL_FLAGS) & ~STACK_POINTER & ~FRAME_POINTER;

/** Never reported as dead. */
export const ALWAYS_LIVE = STACK_POINTER | FRAME_POINTER | Flag.direction;

/** One bit for each general register that has a part in the mask: bit 0 for (E)AX, and so on. */
export function registersIn(mask: StateMask): number {
  const any = (mask | (mask >> 1) | (mask >> 2)) & 0o11111111;
  const pairs = (any | (any >> 2)) & 0o03030303;
  const fours = (pairs | (pairs >> 4)) & 0o00170017;
  return (fours | (fours >> 8)) & 0xff;
}

/** The mask with each register that it touches made whole. */
export function widened(mask: StateMask): StateMask {
  return mask | (((mask | (mask >> 1) | (mask >> 2)) & 0o11111111) * 7);
}

/** For a message: `eax, the carry flag`. */
export function printMask(mask: StateMask): string {
  const names = Object.entries(Flag).flatMap(([name, flag]) => (mask & flag ? `the ${name} flag` : []));
  const registers = [0, 1, 2, 3, 4, 5, 6, 7].filter((number) => mask & wholeMask(number));
  return [...registers.map((number) => generalRegister(number, 4).name), ...names].join(", ");
}
