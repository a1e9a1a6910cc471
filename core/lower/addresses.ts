// Turns a checked address into a memory operand.
import { type Memory, memory } from "../ir/operands.js";
import { BP, BX, CX, DI, generalRegister, type Register, registerNamed, SI, SP } from "../ir/registers.js";
import type { Address, Expression, Place, Term, Value } from "../semantics/checked.js";
import { integerType } from "../semantics/types.js";
import { computation, constant, hasCall, registerValue } from "../semantics/values.js";
import type { Code, ScratchRequest } from "./code.js";
import { load } from "./load.js";
import { EVERY_REGISTER, type Keep, only, readLate, type RegisterSet, setOf } from "./register-use.js";

/** An address whose `sum` has to be computed into a register first. */
interface Plan {
  readonly sum: Expression;
  readonly scale: number;
  readonly base: Register | undefined;
  /** What `#pragma indexregs` offers for the second address of a statement. */
  readonly second: number | undefined;
  readonly scratch: ScratchRequest & { readonly avoid: RegisterSet; readonly among: readonly number[] };
}

const ES = registerNamed("es")!;

const isFar = (code: Code, { throughPointer, terms }: Address): boolean =>
  throughPointer === true && terms[0]!.value.type.size > code.word;

/** DS is the default except beside the stack's registers, and 32-bit code is flat. */
function segmentOf(code: Code, { segment, slot, base }: Address): Register | undefined {
  const isOnStack = slot || base?.number === BP || base?.number === SP;
  return segment?.name === "ds" && (code.bits === 32 || !isOnStack) ? undefined : segment;
}

/** The operand, if the processor can form the address as it stands. */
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

function planOf(code: Code, address: Address): Plan {
  const { slot, index } = address;
  const position = code.position!;
  const size = slot ? code.word : (address.base?.size ?? index?.size ?? code.word);
  const type = integerType(size);
  const base =
    !slot && (size === 4 || address.base?.number === BX || address.base?.number === BP) ? address.base : undefined;
  const termOf = (register: Register | undefined, scale: number): Term[] =>
    register ? [{ value: computation(type, registerValue(register, position)), scale }] : [];
  const terms = [...address.terms, ...termOf(base ? undefined : address.base, 1), ...termOf(index, address.scale)];
  const calls = terms.some((term) => hasCall(term.value));
  // With the costly term first, the others are often plain operands.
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
  const scratch = { wanted, size, avoid: readLate(sum) | setOf(base), among };
  return { sum, scale, base, scratch, second: offered[1] };
}

function form(code: Code, address: Address, plan: Plan, register: Register, size: number, keep: Keep): Memory {
  const { sum, scale, base } = plan;
  const { slot, symbol, value } = address;
  load(code, register, sum, hasCall(sum) ? keep : keep | (EVERY_REGISTER & ~only(CX)));
  const registers = slot || base || scale > 1 ? { base, index: register, scale } : { base: register };
  return memory(size, { ...registers, slot, symbol, value, segment: segmentOf(code, address) });
}

function withFarMemory(
  code: Code,
  address: Address,
  size: number,
  keep: Keep,
  avoid: RegisterSet,
  use: MemoryUse,
): void {
  const pointer = address.terms[0]!.value.first as Place;
  code.scratch({ wanted: BX, size: 2, avoid, among: [SI, DI] }, keep, (offset, rest) => {
    code.push(ES);
    withMemory(code, pointer.address, 0, rest, setOf(offset), (source) => code.emit("les", offset, source));
    use(memory(size, { base: offset, segment: ES, value: address.value }), rest | setOf(offset));
    code.pop(ES);
  });
}

/** `keep` has gained the register that the address was computed in. */
type MemoryUse = (operand: Memory, keep: Keep) => void;

/** `avoid` is what `use` needs beside the operand. */
export function withMemory(
  code: Code,
  address: Address,
  size: number,
  keep: Keep,
  avoid: RegisterSet,
  use: MemoryUse,
  wanted?: number,
): void {
  const direct = directMemory(code, address, size);
  if (direct) return use(direct, keep | setOf(direct.base) | setOf(direct.index));
  if (isFar(code, address)) return withFarMemory(code, address, size, keep, avoid, use);
  const plan = planOf(code, address);
  const { scratch, second } = plan;
  const request = {
    ...scratch,
    wanted: wanted === undefined ? scratch.wanted : (second ?? wanted),
    avoid: scratch.avoid | avoid,
  };
  code.scratch(request, keep, (register, rest) =>
    use(
      form(code, address, plan, register, size, rest | avoid | setOf(plan.base)),
      rest | setOf(register) | setOf(plan.base),
    ),
  );
}

/** For a load into `destination`, which holds the address meanwhile if it can. */
export function withSource(
  code: Code,
  address: Address,
  size: number,
  destination: Register,
  keep: Keep,
  use: MemoryUse,
): void {
  const plan = directMemory(code, address, size) || isFar(code, address) ? undefined : planOf(code, address);
  const canHold =
    plan?.scratch.size === destination.size &&
    !(plan.scratch.avoid & setOf(destination)) &&
    (destination.size === 4
      ? destination.number !== SP && destination.number !== BP
      : plan.scratch.among.includes(destination.number));
  if (canHold) use(form(code, address, plan, destination, size, keep | setOf(plan.base)), keep);
  else withMemory(code, address, size, keep, setOf(destination), use);
}

/**
 * Forms the operand without leaving anything on the stack, for a push, a call or assembly; or gives undefined.
 * The register that it took is not forgotten, since the instruction may give it a value.
 */
export function memoryInPlace(code: Code, address: Address, size: number, keep: Keep): Memory | undefined {
  const direct = directMemory(code, address, size);
  if (direct || isFar(code, address)) return direct;
  const plan = planOf(code, address);
  const { wanted, avoid, size: width } = plan.scratch;
  if ((keep | avoid) & only(wanted)) return undefined;
  return form(code, address, plan, generalRegister(wanted, width), size, keep | setOf(plan.base));
}

/** The same memory as a place that needs no code to reach. */
export function placeAt({ value, symbol, segment, slot, base, index, scale }: Memory, original: Place): Place {
  return { ...original, address: { value, symbol, segment, slot, base, index, scale, terms: [] } };
}

export function partOf(operand: Memory, offset: number, size: number): Memory {
  return { ...operand, value: operand.value + offset, size };
}
