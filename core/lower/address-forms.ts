// Which addresses the processor can take as they stand, and how any other is computed into one that it can.
import { type Memory, memory } from "../ir/operands.js";
import { BP, BX, CX, DI, type Register, SI, SP } from "../ir/registers.js";
import type { Address, Expression, Place, Term, Value } from "../semantics/checked.js";
import { integerType } from "../semantics/types.js";
import { computation, constant, hasCall, registerValue } from "../semantics/values.js";
import type { Code } from "./code.js";
import type { Keep } from "./keep.js";
import { loadAfresh } from "./load.js";
import { EVERY_REGISTER, only, readLate, type RegisterSet, setOf } from "./register-use.js";

/** The bytes that an instruction reads or writes. The size is 0 where only the address matters, as for `lea`. */
export interface Access {
  readonly address: Address;
  readonly size: number;
}

/** How to reach an address whose `sum` has to be computed into a register first: as `[base + register * scale]`. */
export interface Plan extends Access {
  readonly sum: Expression;
  readonly scale: number;
  readonly base: Register | undefined;
  /** What `#pragma indexregs` offers for the second address of a statement. */
  readonly second: number | undefined;
  /** The register to compute `sum` in. */
  readonly scratch: {
    readonly wanted: number;
    readonly size: number;
    readonly avoid: RegisterSet;
    readonly late: RegisterSet;
    readonly among: readonly number[];
  };
}

export const accessTo = ({ address, type }: Place): Access => ({ address, size: type.size });

export const isFar = (code: Code, { throughPointer, terms }: Address): boolean =>
  throughPointer === true && terms[0]!.value.type.size > code.word;

/** The segment prefix, if one is needed. DS is the default except beside (E)BP or (E)SP, and 32-bit code is flat. */
function segmentOf(code: Code, { segment, slot, base }: Address): Register | undefined {
  const isOnStack = slot || base?.number === BP || base?.number === SP;
  return segment?.name === "ds" && (code.bits === 32 || !isOnStack) ? undefined : segment;
}

/** The operand, if the processor can form the address as it stands. In 16 bits only BX or BP pairs with SI or DI. */
export function directMemory(code: Code, address: Address, size: number): Memory | undefined {
  const { terms, slot, base, index, scale, symbol, value } = address;
  if (terms.length) return undefined;
  const segment = segmentOf(code, address);
  if (slot && (base || index)) {
    const register = (base ?? index)!;
    const fits = register.size === code.word && (code.bits === 32 ? register.number !== SP : register.number >= SI);
    return fits && !(base && index)
      ? memory(size, { slot, index: register, scale, symbol, value, segment })
      : undefined;
  }
  const clashes =
    base && index && (base.size !== index.size || (base.size === 2 && base.number >= SI === index.number >= SI));
  return clashes ? undefined : memory(size, { slot, base, index, scale, symbol, value, segment });
}

/** The base stays in the operand if it can. It goes into the sum if it is one of the registers that will be `lost`. */
export function planOf(code: Code, access: Access, lost: RegisterSet = 0): Plan {
  const { address } = access;
  const { slot, index } = address;
  const position = code.position!;
  const size = slot ? code.word : (address.base?.size ?? index?.size ?? code.word);
  const type = integerType(size);
  const isBase = size === 4 || address.base?.number === BX || address.base?.number === BP;
  const base = isBase && !slot && !(setOf(address.base) & lost) ? address.base : undefined;
  const termOf = (register: Register | undefined, scale: number): Term[] =>
    register ? [{ value: computation(type, registerValue(register, position)), scale }] : [];
  const terms = [...address.terms, ...termOf(base ? undefined : address.base, 1), ...termOf(index, address.scale)];
  const calls = terms.some((term) => hasCall(term.value));
  // `i + j * 6` needs a second register, but `j * 6 + i` does not. A call may change a term, so then the order stays.
  const cost = ({ value, scale }: Term): number => Number(scale !== 1 || value.steps.length > 0);
  const [first, ...rest] = calls ? terms : terms.toSorted((a, b) => cost(b) - cost(a));
  const scaled = ({ value, scale }: Term): Value =>
    scale === 1 ? value : computation(type, value, ["*", constant(scale, type, position)]);
  const scale = size === 4 && !rest.length && [2, 4, 8].includes(first!.scale) ? first!.scale : 1;
  const sum = computation(
    type,
    scale === 1 ? scaled(first!) : first!.value,
    ...rest.map((term) => ["+", scaled(term)] as const),
  );
  const among = size === 4 ? [SI, DI, BX, CX] : slot || base ? [SI, DI] : [SI, DI, BX];
  const offered = address.indexRegisters?.filter((number) => size === 4 || among.includes(number)) ?? [];
  const wanted = offered[0] ?? (address.throughPointer ? BX : SI);
  const scratch = { wanted, size, avoid: setOf(base) | lost, late: readLate(sum), among };
  return { address, size: access.size, sum, scale, base, scratch, second: offered[1] };
}

/** Computes the plan's sum into `register`, and gives the operand. */
export function followPlan(code: Code, plan: Plan, register: Register, keep: Keep): Memory {
  const { address, size, sum, scale, base } = plan;
  const { slot, symbol, value } = address;
  // Unless it has a call, the contract lets an address change no register but its own and (E)CX.
  loadAfresh(code, register, sum, keep.with(setOf(base) | (hasCall(sum) ? 0 : EVERY_REGISTER & ~only(CX))));
  const segment = segmentOf(code, address);
  if (slot || base || scale > 1) return memory(size, { slot, base, index: register, scale, symbol, value, segment });
  return memory(size, { base: register, symbol, value, segment });
}

/** The same memory as a place that needs no code to reach. */
export function placeAt({ value, symbol, segment, slot, base, index, scale }: Memory, original: Place): Place {
  return { ...original, address: { value, symbol, segment, slot, base, index, scale, terms: [] } };
}

export function partOf(operand: Memory, offset: number, size: number): Memory {
  return { ...operand, value: operand.value + offset, size };
}
