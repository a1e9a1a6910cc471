// What a unit does with the stack, as its callers see it.
import type { Instruction, Memory } from "../../../core/index.js";

/** How much of its caller's stack it must find in memory. */
export const Reach = { nothing: 0, arguments: 1, callers: 2 } as const;

/** In `pops`: the number comes back in a variable. */
export const VARIES = -1;

/** Any more stay in memory. */
export const MOST_ARGUMENT_WORDS = 16;

export interface StackUse {
  /** The bytes of arguments that it removes; undefined if it never returns. */
  readonly pops: number | undefined;
  readonly keepsFramePointer: boolean;
  /** How many words above its return address it names. */
  readonly words: number;
  /** The same, if that is more than its header declares, and otherwise 0. */
  readonly overreach: number;
  readonly reach: number;
}

export const NO_USE: StackUse = {
  pops: undefined,
  keepsFramePointer: true,
  words: 0,
  overreach: 0,
  reach: Reach.nothing,
};

export function eitherUse(a: StackUse, b: Partial<StackUse>): StackUse {
  const { pops = a.pops, keepsFramePointer = true, words = 0, overreach = 0, reach = Reach.nothing } = b;
  return {
    pops: a.pops === undefined || a.pops === pops ? pops : VARIES,
    keepsFramePointer: a.keepsFramePointer && keepsFramePointer,
    words: Math.min(Math.max(a.words, words), MOST_WORDS),
    overreach: Math.max(a.overreach, overreach),
    reach: Math.max(a.reach, reach, words > MOST_ARGUMENT_WORDS ? Reach.arguments : Reach.nothing),
  };
}

/** As many as 32 bits can address. */
const MOST_WORDS = 2 ** 30;

export function isSameUse(a: StackUse, b: StackUse): boolean {
  return (Object.keys(NO_USE) as (keyof StackUse)[]).every((key) => a[key] === b[key]);
}

/** The instructions that have one size of memory operand, whatever the variable's type. */
const FIXED_BYTES: Readonly<Record<string, number>> = {
  fldcw: 2,
  fstcw: 2,
  fnstcw: 2,
  fstsw: 2,
  fnstsw: 2,
  fildq: 8,
  cmpxchg8b: 8,
  fbld: 10,
  fbstp: 10,
};

export function bytesAt({ op, operands }: Instruction, { size }: Memory): number {
  return FIXED_BYTES[op] ?? (size || (operands.find((each) => each.kind === "register")?.size ?? 4));
}
