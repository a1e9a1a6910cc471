// Reaches a variable: borrows the registers that its address takes, and gives the memory operand.
import { type Memory, memory } from "../ir/operands.js";
import { BP, BX, DI, generalRegister, type Register, registerNamed, SI, SP } from "../ir/registers.js";
import type { Address, Place } from "../semantics/checked.js";
import { DWORD } from "../semantics/types.js";
import { computation } from "../semantics/values.js";
import { type Access, accessTo, directMemory, followPlan, isFar, placeAt, type Plan, planOf } from "./address-forms.js";
import type { Code } from "./code.js";
import type { Constraints, Keep } from "./keep.js";
import { EVERY_REGISTER, only, type RegisterSet, registersOf, setOf } from "./register-use.js";

export interface MemoryRequest extends Constraints {
  /** Set for the second address of a statement, as in `t[i] >< t[j]`, which has a scratch register of its own. */
  readonly isSecond?: boolean;
  /** The segment register that a far pointer borrows, if not ES. Nothing but the operand may use it meanwhile. */
  readonly segment?: Register | undefined;
  /** Registers that are about to change, so the operand must do without them. */
  readonly lost?: RegisterSet;
}

/** A load, whose destination is free to hold the address meanwhile. */
interface SourceRequest {
  readonly destination: Register;
  readonly keep: Keep;
}

/** The registers that hold a far pointer. */
interface FarRegisters {
  readonly segment: Register;
  readonly offset: Register;
}

/** `keep` has gained the registers of the operand. */
type MemoryUse = (operand: Memory, keep: Keep) => void;
export type PlaceUse = (place: Place, keep: Keep) => void;

const ES = registerNamed("es")!;

const pointerOf = ({ terms }: Address): Place => terms[0]!.value.first as Place;

/** Loads a far pointer, which may itself lie behind one, with `les` or its like. */
function loadFarPointer(code: Code, { address }: Place, into: FarRegisters, keep: Keep): void {
  const { segment, offset } = into;
  const follow = (pointer: Memory): void => code.emit(`l${segment.name}`, offset, pointer);
  if (!isFar(code, address)) return withMemory(code, { address, size: 0 }, { keep, avoid: setOf(offset) }, follow);
  loadFarPointer(code, pointerOf(address), into, keep);
  follow(memory(0, { base: offset, segment }));
}

function withFarMemory(code: Code, { address, size }: Access, request: MemoryRequest, use: MemoryUse): void {
  const { keep, avoid = 0, segment = ES } = request;
  code.scratch({ wanted: BX, size: 2, keep, avoid, among: [SI, DI] }, (offset, rest) => {
    code.push(segment);
    loadFarPointer(code, pointerOf(address), { segment, offset }, rest.with(avoid));
    use(memory(size, { base: offset, segment }), rest.with(setOf(offset)));
    code.pop(segment);
  });
}

/** The operand is good only inside `use`, since its registers may be restored afterwards. */
export function withMemory(code: Code, access: Access, request: MemoryRequest, use: MemoryUse): void {
  const { address, size } = access;
  const { keep, avoid = 0, isSecond, lost = 0 } = request;
  const direct = directMemory(code, address, size);
  if (direct && !(registersOf(direct) & lost)) return use(direct, keep.with(registersOf(direct)));
  if (isFar(code, address)) return withFarMemory(code, access, request, use);
  const plan = planOf(code, access, lost);
  const { scratch, base, second = DI } = plan;
  const { late, among } = scratch;
  const wanted = isSecond ? second : scratch.wanted;
  // The contract gives scratch only to an address with a variable in it, so a local indexed by BX changes nothing.
  const kept = address.terms.length ? keep : keep.with(EVERY_REGISTER);
  code.scratch(
    { wanted, size: scratch.size, keep: kept, avoid: scratch.avoid | avoid, late, among },
    (register, rest) =>
      use(followPlan(code, plan, register, rest.with(avoid)), rest.holding(register).with(setOf(base))),
  );
}

/**
 * Works out a place's address once, and gives `use` a place that can be reached again and again, whatever is stored
 * or called meanwhile. So `t[f()].bits = 1` calls `f` once, however many bytes the field spans. Of a far pointer only
 * its own address is fixed, so that no segment register stays borrowed.
 */
export function withPinned(code: Code, place: Place, request: MemoryRequest, use: PlaceUse): void {
  const { address } = place;
  if (isFar(code, address)) {
    return withPinned(code, pointerOf(address), request, (pointer, rest) =>
      use({ ...place, address: { ...address, terms: [{ value: computation(DWORD, pointer), scale: 1 }] } }, rest),
    );
  }
  withMemory(code, accessTo(place), request, (operand, rest) => use(placeAt(operand, place), rest));
}

/** Programs count on `EAX = t[i]` keeping ESI, because the original forms that address in the destination. */
export function keptByLoad({ bits }: Code, destination: Register): RegisterSet {
  return bits === 32 && destination.size === 4 ? only(SI) : 0;
}

/** Whether the address of a load can be computed in its destination. */
function canHold(destination: Register, { scratch }: Plan): boolean {
  const { size, number } = destination;
  if (scratch.size !== size || (scratch.avoid | scratch.late) & setOf(destination)) return false;
  return size === 4 ? number !== SP && number !== BP : scratch.among.includes(number);
}

/** Like `withMemory`, but borrows no register if the destination will do: `mov eax, [i]`, `mov eax, [t + eax]`. */
export function withSource(code: Code, access: Access, request: SourceRequest, use: (source: Memory) => void): void {
  const { address, size } = access;
  const { destination, keep } = request;
  const plan = directMemory(code, address, size) || isFar(code, address) ? undefined : planOf(code, access);
  if (plan && canHold(destination, plan)) use(followPlan(code, plan, destination, keep));
  else withMemory(code, access, { keep: keep.with(keptByLoad(code, destination)), avoid: setOf(destination) }, use);
}

/**
 * Forms the operand without saving a register, or gives undefined. That is for a push, a call or assembly, after which
 * a saved register may no longer be on top of the stack. The register that it took is not forgotten, since the
 * instruction may give it a value, as `$mov si, t[i]` does.
 */
export function memoryInPlace(code: Code, access: Access, keep: Keep): Memory | undefined {
  const direct = directMemory(code, access.address, access.size);
  if (direct || isFar(code, access.address)) return direct;
  const plan = planOf(code, access);
  const { wanted, avoid, late, size } = plan.scratch;
  if (keep.with(avoid | late).has(wanted)) return undefined;
  return followPlan(code, plan, generalRegister(wanted, size), keep);
}
