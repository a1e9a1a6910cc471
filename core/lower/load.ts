// Brings a value into a given register.
import { immediate, type Memory } from "../ir/operands.js";
import { AX, BX, CX, DX, generalRegister, type Register, SP, wholeNumber } from "../ir/registers.js";
import type { Expression, Place, RegisterValue, Value } from "../semantics/checked.js";
import { withSource } from "./addresses.js";
import { compute } from "./arithmetic.js";
import { withResult } from "./calls.js";
import type { Code, ScratchUse } from "./code.js";
import { choose } from "./conditions.js";
import { loadField } from "./fields.js";
import { loadRounded } from "./floats.js";
import { Keep } from "./keep.js";
import { immediateOf, lowPart, unwrapped } from "./plain-values.js";
import { withQword } from "./qwords.js";
import { EVERY_REGISTER, only, readLate, setOf } from "./register-use.js";

/** A way to get a value that works at one size only, such as a computation in the value's own type. */
interface Producer {
  readonly value: Value;
  readonly size: number;
  readonly produce: ScratchUse;
}

/** Widens without changing the flags, since a program may test them after copying a variable. */
function extend(code: Code, to: Register, from: Register | Memory, signed: boolean): void {
  if (code.has(3, to.size)) return code.emit(signed ? "movsx" : "movzx", to, from);
  const low = lowPart(to, 1);
  if (low && (!signed || to.number === AX)) {
    code.move(low, from);
    return signed ? code.emit("cbw") : code.emit("mov", generalRegister(to.number + 4, 1), immediate(0));
  }
  code.scratch({ wanted: AX, size: 2, keep: Keep.NOTHING.with(EVERY_REGISTER) }, (accumulator) => {
    extend(code, accumulator, from, signed);
    code.move(to, accumulator);
  });
}

/** Cuts or widens what is in one general register into another. */
export function convert(code: Code, to: Register, from: Register, signed: boolean): void {
  if (from.size < to.size) return extend(code, to, from, signed);
  const low = lowPart(from, to.size);
  if (low) return code.move(to, low);
  // The low byte of SI, DI, BP or SP has no name, so it passes through a register whose low byte has one.
  const keep = Keep.NOTHING.with(EVERY_REGISTER);
  code.scratch({ wanted: CX, size: 2, keep, avoid: setOf(to), among: [AX] }, (word) => {
    code.move(word, lowPart(from, 2)!);
    code.move(to, lowPart(word, 1)!);
  });
}

/** Makes the value at the producer's size, in `to` itself if it can, and then cuts or widens it. */
function loadResized(code: Code, to: Register, { value, size, produce }: Producer, keep: Keep): void {
  if (size === to.size) return produce(to, keep);
  const finish: ScratchUse = (register, rest) => {
    produce(register, rest);
    convert(code, to, register, value.type.signed);
  };
  const wider = to.number === AX && !keep.protects(generalRegister(AX, size)) ? generalRegister(AX, size) : undefined;
  const own = wider ?? lowPart(to, size);
  if (own) return finish(own, keep);
  const among = size === 1 || to.size === 1 ? [AX, CX, DX, BX] : undefined;
  // Loading BL must keep the rest of EBX, so the wider value is made elsewhere.
  code.scratch({ wanted: AX, size, keep: keep.with(setOf(to)), avoid: setOf(to) | readLate(value), among }, finish);
}

function loadGeneralRegister(code: Code, to: Register, from: Register, signed: boolean): void {
  convert(code, to, from, signed);
  // The program means (E)SP as it was before the temporaries were pushed.
  if (code.depth && setOf(from) === only(SP)) code.emit("add", to, immediate(code.depth));
}

/** For a segment, control or other register that `mov` copies at one size only. */
function loadSpecialRegister(code: Code, to: Register, value: RegisterValue, keep: Keep): void {
  const produce: ScratchUse = (general) => code.emitChecked(undefined, "mov", [general, value.register]);
  const size = Math.min(value.register.size, 4);
  loadResized(code, to, { value, size, produce }, keep.with(only(AX)).without(setOf(to)));
}

function loadAddress(code: Code, to: Register, value: Value & { kind: "address" }, keep: Keep): void {
  const access = { address: { ...value.address, throughPointer: false }, size: 0 };
  const produce: ScratchUse = (destination, rest) =>
    withSource(code, access, { destination, keep: rest }, (operand) => code.emit("lea", destination, operand));
  loadResized(code, to, { value, size: to.size === 2 ? 2 : value.type.size, produce }, keep);
}

function loadVariable(code: Code, to: Register, { address, type }: Place, keep: Keep): void {
  withSource(code, { address, size: Math.min(type.size, to.size) }, { destination: to, keep }, (source) =>
    source.size < to.size ? extend(code, to, source, type.signed) : code.emit("mov", to, source),
  );
}

/** Of a qword, only the low half is taken. */
function loadComputed(code: Code, to: Register, value: Expression, keep: Keep): void {
  const { size } = value.type;
  const produce: ScratchUse = (destination, rest) => {
    if (size < 8) compute(code, destination, value, rest);
    else withQword(code, value, { destination, keep: rest }, () => code.move(destination, generalRegister(AX, 4)));
  };
  loadResized(code, to, { value, size: Math.min(size, 4), produce }, keep);
}

/**
 * Puts a value, fitted to the register's width, in a general register. A later operand that names the register sees
 * the running value, so `a + BX` loaded into BX is twice `a`. `signed` says how a narrower register is widened.
 */
export function load(code: Code, to: Register, given: Value, outerKeep: Keep, signed = false): void {
  const value = unwrapped(given, to.size);
  const { type } = value;
  if (value.kind === "constant") return code.emit("mov", to, immediateOf(value, to.size));
  const keep = outerKeep.without(setOf(to));
  // A float is not computed in `to`, so the rest of a register such as EBX must be kept from its operands.
  if (type.float) return loadRounded(code, to, value, keep.with(to.size < 4 ? setOf(to) & ~only(AX) : 0));
  switch (value.kind) {
    case "register":
      if (value.register.family === "general") return loadGeneralRegister(code, to, value.register, signed);
      return loadSpecialRegister(code, to, value, keep);
    case "place":
      return loadVariable(code, to, value, keep);
    case "address":
      return loadAddress(code, to, value, keep);
    case "negated":
      load(code, to, value.operand, keep, signed);
      return code.emit("neg", to);
    case "call":
      return withResult(code, value, keep, () =>
        convert(code, to, generalRegister(AX, Math.min(type.size, 4)), type.signed),
      );
    case "choice":
      return choose(code, value, keep, (arm) => load(code, to, arm, keep));
    case "expression":
      return value.field ? loadField(code, to, value.field, keep) : loadComputed(code, to, value, keep);
  }
}

/** Like `load`, but every operand that names the register sees what it held before. */
export function loadAfresh(code: Code, to: Register, value: Value, keep: Keep): void {
  const late = readLate(value);
  if (!(late & setOf(to))) return load(code, to, value, keep);
  code.scratch({ wanted: wholeNumber(to), size: to.size, keep, avoid: late }, (register, rest) => {
    load(code, register, value, rest.with(setOf(to)));
    code.move(to, register);
  });
}
