import type { StateMask } from "../isa/effects.js";
import type { Bits, Program } from "./program.js";
import type { Register } from "./registers.js";

/** One `int` instruction. */
export interface InterruptCall {
  readonly number: number;
  readonly bits: Bits;
  readonly program: Program;
  /** The constant that the code just before it leaves in a register, if there is one. */
  known(register: Register): number | undefined;
}

/** What the system does on an `int`. It may always read and write memory, and it leaves the stack as it was. */
export interface InterruptEffects {
  readonly reads: StateMask;
  readonly mayWrite: StateMask;
  /** It ends the program or the thread. */
  readonly stops?: boolean;
  /** Through this register it reaches so many bytes and no others, and it does not keep the address. */
  readonly buffer?: { readonly address: Register; readonly bytes: number } | undefined;
  /** It sets up no handler, thread or shared memory, by which something else could later change the program's memory. */
  readonly isolated?: boolean | undefined;
}
