// The registers, slots and pushed words that may hold an address which comes from one variable.
import type { Slot } from "../ir/operands.js";
import type { StateMask } from "../isa/effects.js";

/** Distances in bytes from the start of the variable. Either may be infinite. */
export interface Distance {
  readonly least: number;
  readonly most: number;
}

export const NO_DISTANCE: Distance = { least: 0, most: 0 };
export const ANY_DISTANCE: Distance = { least: -Infinity, most: Infinity };

export interface Address extends Distance {
  /** Of a register that may have been overwritten in part, the parts that may be left. No use of them is followed. */
  readonly remains?: StateMask | undefined;
}

/** A register by its number, a slot, or a pushed word by `pushedAt`. */
export type Holder = number | Slot;

const PER_DEPTH = 16;
/** The last of the numbers of a depth is for a word, and the others for the registers that `pusha` saves there. */
export const pushedAt = (depth: number, register = PER_DEPTH - 1): number => PER_DEPTH * depth + register;
/** 0 for what is not on the stack. */
export const depthOf = (holder: Holder): number => (typeof holder === "number" ? Math.floor(holder / PER_DEPTH) : 0);

export function hull(a: Distance, b: Distance | undefined): Distance {
  return b ? { least: Math.min(a.least, b.least), most: Math.max(a.most, b.most) } : a;
}

/** A distance of half the address space or more may lie in either direction. */
export function plus(a: Distance, b: Distance, bits: number): Distance {
  const [least, most] = [a.least + b.least, a.most + b.most];
  const wraps = (end: number): boolean => Number.isFinite(end) && Math.abs(end) >= 2 ** (bits - 1);
  return wraps(least) || wraps(most) ? ANY_DISTANCE : { least, most };
}

export class HeldAddresses {
  constructor(
    readonly held = new Map<Holder, Address>(),
    /** The direction flag is known to be clear. */
    public stepsUp = false,
  ) {}

  copy(): HeldAddresses {
    return new HeldAddresses(new Map(this.held), this.stepsUp);
  }

  set(holder: Holder, address: Address | undefined): void {
    if (address) this.held.set(holder, address);
    else this.held.delete(holder);
  }

  /** Takes in another state, and says whether that has changed this one. With `widens`, what grows has no end. */
  cover(other: HeldAddresses, widens: boolean): boolean {
    let changed = this.stepsUp && !other.stepsUp;
    this.stepsUp &&= other.stepsUp;
    for (const [holder, address] of other.held) {
      const old = this.held.get(holder);
      const { least, most } = hull(address, old);
      const remains = old && old.remains !== address.remains ? -1 : address.remains;
      if (old && least === old.least && most === old.most && remains === old.remains) continue;
      changed = true;
      this.held.set(holder, {
        least: widens && old && least < old.least ? -Infinity : least,
        most: widens && old && most > old.most ? Infinity : most,
        remains,
      });
    }
    return changed;
  }
}
