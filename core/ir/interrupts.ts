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
}
