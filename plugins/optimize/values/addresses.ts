// Addressing modes: an address takes over the arithmetic that made its registers.
import { type Bits, type Immediate, type Memory, memory, type Operand, type Register } from "../../../core/index.js";
import { isNumber, isVirtual, signed, withAddress, withSlot } from "../../../core/passes/index.js";
import type { Origin } from "./simplify.js";

type Computation = NonNullable<ReturnType<Origin>>;

/** A computation as an address, if it is a sum of that kind. */
export function asAddress({ op, first, second }: Computation, bits: Bits): Memory | undefined {
  if (op === "mov") return first.kind === "immediate" ? memory(0, first) : undefined;
  if (op === "lea") return bits === 32 && isAllVirtual(first as Memory) ? (first as Memory) : undefined;
  if (!isVirtual(first)) return undefined;
  if (op === "add" && second!.kind === "immediate")
    return memory(0, { base: first, value: second!.value, symbol: (second as Immediate).symbol });
  if (bits === 16) return undefined;
  if (op === "add") return isVirtual(second) ? memory(0, { base: first, index: second }) : undefined;
  if (!isNumber(second)) return undefined;
  const { value } = second;
  if (op === "shl" && value >= 1 && value <= 3) return memory(0, { index: first, scale: 1 << value });
  const isNearPower = op === "imul" && (value === 3 || value === 5 || value === 9);
  return isNearPower ? memory(0, { base: first, index: first, scale: value - 1 }) : undefined;
}

function isAllVirtual({ base, index }: Memory): boolean {
  return (!base || isVirtual(base)) && (!index || isVirtual(index));
}

/** `address` with `part` in the place of its base or of its index, if the processor can do that. */
export function substituted(address: Memory, replacesIndex: boolean, part: Memory, bits: Bits): Memory | undefined {
  const factor = replacesIndex ? address.scale : 1;
  if (part.symbol && (address.symbol || factor > 1)) return undefined;
  if (part.slot && (address.slot || address.segment || factor > 1)) return undefined;
  const terms: [Register, number][] = [];
  const other = replacesIndex ? address.base : address.index;
  if (other) terms.push([other, replacesIndex ? 1 : address.scale]);
  if (part.base) terms.push([part.base, factor]);
  if (part.index) terms.push([part.index, factor * part.scale]);
  const slot = address.slot ?? part.slot;
  const base = slot ? undefined : terms.find(([, scale]) => scale === 1);
  const rest = terms.filter((term) => term !== base);
  const [index, scale] = rest[0] ?? [undefined, 1];
  if (rest.length > 1 || scale > 8) return undefined;
  const value = signed(address.value + Math.imul(part.value, factor), bits / 8);
  const symbol = address.symbol ?? part.symbol;
  if (bits === 16 && terms.length === (address.base ? 1 : 0) + (address.index ? 1 : 0)) {
    const [newBase, newIndex] = replacesIndex ? [address.base, part.base] : [part.base, address.index];
    return withAddress(address, newBase, newIndex, { scale: 1, value, symbol });
  }
  // A bare address is unsigned.
  const offset = terms.length > 0 || slot || symbol || bits === 32 ? value : value & 0xffff;
  return withSlot(withAddress(address, base?.[0], index, { scale, value: offset, symbol }), slot);
}

/** The address with as much as possible of the making of its registers in it. */
export function foldAddress(address: Memory, partFor: (register: Register) => Memory | undefined, bits: Bits): Memory {
  const fold = (register: Operand | undefined, replacesIndex: boolean): Memory | undefined => {
    const part = isVirtual(register) ? partFor(register) : undefined;
    return part && substituted(address, replacesIndex, part, bits);
  };
  for (let steps = 0; steps < 6; steps++) {
    const next = fold(address.index, true) ?? fold(address.base, false);
    if (!next) break;
    address = next;
  }
  return address;
}
