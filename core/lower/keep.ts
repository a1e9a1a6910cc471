// What the code around a computation needs to find unchanged after it.
import { type Register, wholeNumber } from "../ir/registers.js";
import { only, type RegisterSet, setOf } from "./register-use.js";

/**
 * The registers that must survive a piece of code, which saves one on the stack if it needs it as scratch.
 *
 * A register is kept in one of two ways. In `x = a + t[i] + SI`, while `t[i]` is fetched, SI is kept `with` the rest,
 * because the program has yet to read it. A function that is called meanwhile may still change it, as the language
 * allows. AX is `holding` the running value `a`, which is the compiler's own and so must survive a call as well.
 */
export class Keep {
  static readonly NOTHING = new Keep(0, 0, 0, 0);

  private constructor(
    /** All that may not be overwritten, which includes the next two. */
    private readonly registers: RegisterSet,
    /** Those that hold a running value, of any size. */
    private readonly running: RegisterSet,
    /** Those whose running value is a dword. */
    private readonly runningDwords: RegisterSet,
    /** In 16-bit code, those whose low word is free because it has been saved, but whose upper half is not. */
    private readonly upperHalves: RegisterSet,
  ) {}

  /** Also keeps these registers, though not from a callee. */
  with(registers: RegisterSet): Keep {
    return new Keep(this.registers | registers, this.running, this.runningDwords, this.upperHalves);
  }

  /** Also keeps the running value in this register, even across a call. */
  holding(register: Register): Keep {
    const set = setOf(register);
    const dwords = register.size === 4 ? this.runningDwords | set : this.runningDwords;
    return new Keep(this.registers | set, this.running | set, dwords, this.upperHalves);
  }

  /** Keeps all that either of the two keeps. */
  merged(other: Keep): Keep {
    return new Keep(
      this.registers | other.registers,
      this.running | other.running,
      this.runningDwords | other.runningDwords,
      this.upperHalves | other.upperHalves,
    );
  }

  /** Gives up these registers, because they are a destination or have been saved. An unsaved upper half stays kept. */
  without(registers: RegisterSet): Keep {
    const others = ~registers;
    return new Keep(this.registers & others, this.running & others, this.runningDwords & others, this.upperHalves);
  }

  /** Notes how much of a register is on the stack. After `push si`, code that needs ESI must save it again. */
  afterPush(saved: Register): Keep {
    const upperHalves = saved.size === 4 ? this.upperHalves & ~setOf(saved) : this.upperHalves | setOf(saved);
    return new Keep(this.registers, this.running, this.runningDwords, upperHalves);
  }

  /** Whether the low word, at least, of the general register with this number is kept. */
  has(number: number): boolean {
    return (this.registers & only(number)) !== 0;
  }

  /** Whether writing to the register, at its size, would change something that must survive. */
  protects(register: Register): boolean {
    const number = wholeNumber(register);
    return this.has(number) || (register.size === 4 && (this.upperHalves & only(number)) !== 0);
  }

  /** How many bytes of a register must be saved for the sake of its running value: 4, 2, or 0 if it holds none. */
  heldSize(number: number): number {
    return this.runningDwords & only(number) ? 4 : this.running & only(number) ? 2 : 0;
  }
}

/** What limits the choice of a scratch register. Each kind of request for one adds its own wishes to this. */
export interface Constraints {
  /** What may be borrowed only if it is saved and restored. */
  readonly keep: Keep;
  /** What may not be borrowed at all, since it is needed at the same time: BX for the address in `t[i] = BX`. */
  readonly avoid?: RegisterSet;
}
