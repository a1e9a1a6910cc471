import type { Register } from "./registers.js";
import type { LinkSymbol, LinkValue } from "./symbols.js";

/** A stack parameter or a local. The last pass turns it into an offset from (E)BP. */
export interface Slot {
  readonly name: string;
  readonly typeName: string;
  /** The bytes it holds; it takes a whole number of machine words. */
  readonly size: number;
  /** From (E)BP: positive for a parameter and negative for a local. */
  offset: number;
  /** Made or moved by a pass, so nothing reaches it but by its name. */
  temporary?: boolean | undefined;
  /** No address or index that comes from it leads out of it. */
  confined?: boolean | undefined;
  /** It stays in memory, and is read and written exactly as the source says. */
  volatile?: boolean | undefined;
}

/** A number or an address; for a jump or call, the target. `value` may be given signed or unsigned. */
export interface Immediate extends LinkValue {
  readonly kind: "immediate";
  /** Only where nothing else fixes the operand size, as in `push`. A machine word by default. */
  readonly size?: number | undefined;
}

/** The address is `base + index * scale + symbol + value`; with a slot, (E)BP and its offset stand for the base. */
export interface Memory extends LinkValue {
  readonly kind: "memory";
  /** In bytes; 0 suits any instruction that has only one size of memory operand. */
  readonly size: number;
  readonly segment?: Register | undefined;
  readonly base?: Register | undefined;
  readonly index?: Register | undefined;
  readonly scale: number;
  readonly slot?: Slot | undefined;
  /** In 32-bit code, an address without registers that takes two bytes if the linker finds it in the first 64K. */
  readonly small?: boolean | undefined;
}

/** The `segment:offset` of a far jump or call. */
export interface FarPointer extends LinkValue {
  readonly kind: "far";
  readonly segment: number;
}

export type Operand = Register | Immediate | Memory | FarPointer;

export function immediate(value: number, symbol?: LinkSymbol, size?: number): Immediate {
  return { kind: "immediate", value, symbol, size };
}

export function memory(size: number, address: Partial<Omit<Memory, "kind" | "size">>): Memory {
  const { value = 0, symbol, segment, base, index, scale = 1, slot } = address;
  return { kind: "memory", value, symbol, size, segment, base, index, scale, slot };
}
