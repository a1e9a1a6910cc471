// Turns a checked address into a memory operand.
import { type Memory, memory } from "../ir/operands.js";
import { BP, BX, CX, DI, generalRegister, type Register, registerNamed, SI, SP } from "../ir/registers.js";
import type { Address, Expression, Place, Term, Value } from "../semantics/checked.js";
import { DWORD, integerType } from "../semantics/types.js";
import { computation, constant, hasCall, registerValue } from "../semantics/values.js";
import type { Code, ScratchRequest } from "./code.js";
import { loadAfresh } from "./load.js";
import { EVERY_REGISTER, holding, type Keep, only, readLate, type RegisterSet, setOf } from "./register-use.js";

/** An address whose `sum` has to be computed into a register first. */
interface Plan {
  readonly sum: Expression;
  readonly scale: number;
  readonly base: Register | undefined;
  /** What `#pragma indexregs` offers for the second address of a statement. */
  readonly second: number | undefined;
  readonly scratch: ScratchRequest & {
    readonly avoid: RegisterSet;
    readonly late: RegisterSet;
    readonly among: readonly number[];
  };
}

const ES = registerNamed("es")!;

export const isFar = (code: Code, { throughPointer, terms }: Address): boolean =>
  throughPointer === true && terms[0]!.value.type.size > code.word;

export const registersOf = ({ base, index }: Memory): RegisterSet => setOf(base) | setOf(index);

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

/** The base stays in the operand if it can, and is not one of the registers that will be `lost`. */
function planOf(code: Code, address: Address, lost: RegisterSet = 0): Plan {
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
  const scratch = { wanted, size, avoid: setOf(base) | lost, late: readLate(sum), among };
  return { sum, scale, base, scratch, second: offered[1] };
}

function form(code: Code, address: Address, plan: Plan, register: Register, size: number, keep: Keep): Memory {
  const { sum, scale, base } = plan;
  const { slot, symbol, value } = address;
  loadAfresh(code, register, sum, hasCall(sum) ? keep : keep | (EVERY_REGISTER & ~only(CX)));
  const registers = slot || base || scale > 1 ? { base, index: register, scale } : { base: register };
  return memory(size, { ...registers, slot, symbol, value, segment: segmentOf(code, address) });
}

/** `keep` has gained the register that the address was computed in. */
type MemoryUse = (operand: Memory, keep: Keep) => void;

const pointerOf = ({ terms }: Address): Place => terms[0]!.value.first as Place;

/** Loads `segment:offset` from a far pointer, which may itself lie behind one. */
function loadFarPointer(code: Code, { address }: Place, segment: Register, offset: Register, keep: Keep): void {
  const follow = (pointer: Memory): void => code.emit(`l${segment.name}`, offset, pointer);
  if (!isFar(code, address)) return withMemory(code, address, 0, keep, setOf(offset), follow);
  loadFarPointer(code, pointerOf(address), segment, offset, keep);
  follow(memory(0, { base: offset, segment }));
}

export interface MemoryRequest {
  /** What the instruction needs beside this operand. */
  readonly avoid: RegisterSet;
  /** Set for the second address of a statement, which has a scratch register of its own. */
  readonly isSecond?: boolean;
  /** The segment register that a far pointer borrows, if not ES. Nothing but the operand may use it meanwhile. */
  readonly segment?: Register | undefined;
  /** Registers that are about to change, so the operand must do without them. */
  readonly lost?: RegisterSet;
}

export function withMemoryFor(
  code: Code,
  place: Pick<Place, "address"> & { size: number },
  request: MemoryRequest,
  keep: Keep,
  use: MemoryUse,
): void {
  const { address, size } = place;
  const { avoid, isSecond, segment = ES, lost = 0 } = request;
  const direct = directMemory(code, address, size);
  if (direct && !(registersOf(direct) & lost)) return use(direct, keep | registersOf(direct));
  if (isFar(code, address)) {
    return code.scratch({ wanted: BX, size: 2, avoid, among: [SI, DI] }, keep, (offset, rest) => {
      code.push(segment);
      loadFarPointer(code, pointerOf(address), segment, offset, rest | avoid);
      use(memory(size, { base: offset, segment }), rest | setOf(offset));
      code.pop(segment);
    });
  }
  const plan = planOf(code, address, lost);
  const { scratch, base, second = DI } = plan;
  // The contract has no scratch for an address that is all registers and constants.
  const kept = address.terms.length ? keep : keep | EVERY_REGISTER;
  code.scratch(
    { ...scratch, wanted: isSecond ? second : scratch.wanted, avoid: scratch.avoid | avoid },
    kept,
    (register, rest) =>
      use(
        form(code, address, plan, register, size, rest | avoid | setOf(base)),
        rest | holding(register) | setOf(base),
      ),
  );
}

/** `avoid` is what `use` needs beside the operand. */
export function withMemory(
  code: Code,
  address: Address,
  size: number,
  keep: Keep,
  avoid: RegisterSet,
  use: MemoryUse,
): void {
  withMemoryFor(code, { address, size }, { avoid }, keep, use);
}

/**
 * Works out a place's address once, and gives `use` a place that can be reached again and again, whatever is stored
 * or called meanwhile. Of a far pointer only its own address is fixed, so that no segment register stays borrowed.
 */
export function withPinned(
  code: Code,
  place: Place,
  request: MemoryRequest,
  keep: Keep,
  use: (place: Place, keep: Keep) => void,
): void {
  const { address, type } = place;
  if (isFar(code, address)) {
    return withPinned(code, pointerOf(address), request, keep, (pointer, rest) =>
      use({ ...place, address: { ...address, terms: [{ value: computation(DWORD, pointer), scale: 1 }] } }, rest),
    );
  }
  withMemoryFor(code, { address, size: type.size }, request, keep, (operand, rest) =>
    use(placeAt(operand, place), rest),
  );
}

/** Programs count on ESI surviving the first operand of a 32-bit computation. */
export function keptByLoad({ bits }: Code, destination: Register): RegisterSet {
  return bits === 32 && destination.size === 4 ? only(SI) : 0;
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
    !((plan.scratch.avoid | plan.scratch.late) & setOf(destination)) &&
    (destination.size === 4
      ? destination.number !== SP && destination.number !== BP
      : plan.scratch.among.includes(destination.number));
  if (canHold) use(form(code, address, plan, destination, size, keep | setOf(plan.base)), keep);
  else withMemory(code, address, size, keep | keptByLoad(code, destination), setOf(destination), use);
}

/**
 * Forms the operand without leaving anything on the stack, for a push, a call or assembly; or gives undefined.
 * The register that it took is not forgotten, since the instruction may give it a value.
 */
export function memoryInPlace(code: Code, address: Address, size: number, keep: Keep): Memory | undefined {
  const direct = directMemory(code, address, size);
  if (direct || isFar(code, address)) return direct;
  const plan = planOf(code, address);
  const { wanted, avoid, late, size: width } = plan.scratch;
  if ((keep | avoid | late) & only(wanted)) return undefined;
  return form(code, address, plan, generalRegister(wanted, width), size, keep | setOf(plan.base));
}

/** The same memory as a place that needs no code to reach. */
export function placeAt({ value, symbol, segment, slot, base, index, scale }: Memory, original: Place): Place {
  return { ...original, address: { value, symbol, segment, slot, base, index, scale, terms: [] } };
}

export function partOf(operand: Memory, offset: number, size: number): Memory {
  return { ...operand, value: operand.value + offset, size };
}
