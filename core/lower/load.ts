// Brings a value into a register, or to where an instruction can take it as an operand.
import { type Immediate, immediate, type Memory, type Operand } from "../ir/operands.js";
import { AX, BP, BX, CX, DX, generalRegister, isHighByte, type Register, SP, wholeNumber } from "../ir/registers.js";
import type { Address, Constant, Value } from "../semantics/checked.js";
import { cutTo, integerType } from "../semantics/types.js";
import { withMemory, withSource } from "./addresses.js";
import { compute } from "./arithmetic.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { choose } from "./conditions.js";
import { loadField } from "./fields.js";
import { loadRounded } from "./floats.js";
import { withQword } from "./qwords.js";
import { EVERY_REGISTER, isKept, type Keep, only, readLate, type RegisterSet, setOf, without } from "./register-use.js";

/** The low `size` bytes of a register, if they have a name. */
export function lowPart(register: Register, size: number): Register | undefined {
  if (register.family !== "general" || register.size < size) return undefined;
  if (register.size === size) return register;
  return size === 1 && register.number >= SP ? undefined : generalRegister(register.number, size);
}

export function immediateOf({ value, symbol }: Constant, size: number): Immediate {
  return immediate(symbol ? value : cutTo(integerType(size, value < 0), value), symbol);
}

/** Looks through computations that leave the low `size` bytes of their one operand as they are. */
export function unwrapped(value: Value, size: number): Value {
  let inner = value;
  for (;;) {
    if (inner.kind === "address" && inner.type.size >= size) {
      const { terms, value: offset, symbol, slot, base, index } = inner.address;
      if (terms.length !== 1 || terms[0]!.scale !== 1 || offset || symbol || slot || base || index) return inner;
      inner = terms[0]!.value;
    }
    if (inner.kind !== "expression" || inner.steps.length || inner.type.float || inner.type.size < size) return inner;
    const { first } = inner;
    if (first.type.float || (first.type.size < size && first.kind !== "constant")) return inner;
    // The computation's sign decides how a negated register is widened.
    if (first.kind === "negated" && inner.type.signed) return inner;
    inner = first;
  }
}

/** The constant or register that a value is, if it takes no code to get. */
export function simpleOperand(code: Code, value: Value, size: number): Immediate | Register | undefined {
  const inner = unwrapped(value, size);
  if (inner.kind === "constant") return immediateOf(inner, size);
  if (inner.kind !== "register" || (code.depth && setOf(inner.register) === only(SP))) return undefined;
  return lowPart(inner.register, size);
}

/** The address of the variable that a value is, if it is an integer of at least this size. */
export function wideEnough(value: Value, size: number): Address | undefined {
  const inner = unwrapped(value, size);
  return inner.kind === "place" && !inner.type.float && inner.type.size >= size ? inner.address : undefined;
}

/** Widens without changing the flags. */
function extend(code: Code, to: Register, from: Register | Memory, signed: boolean): void {
  if (code.has(3, to.size)) return code.emit(signed ? "movsx" : "movzx", to, from);
  const low = lowPart(to, 1);
  if (low && (!signed || to.number === AX)) {
    code.move(low, from);
    return signed ? code.emit("cbw") : code.emit("mov", generalRegister(to.number + 4, 1), immediate(0));
  }
  code.scratch({ wanted: AX, size: 2 }, EVERY_REGISTER, (accumulator) => {
    extend(code, accumulator, from, signed);
    code.move(to, accumulator);
  });
}

/** Cuts or widens what is in one general register into another. */
export function convert(code: Code, to: Register, from: Register, signed: boolean): void {
  if (from.size < to.size) return extend(code, to, from, signed);
  const low = lowPart(from, to.size);
  if (low) return code.move(to, low);
  code.scratch({ wanted: CX, size: 2, avoid: setOf(to), among: [AX] }, EVERY_REGISTER, (word) => {
    code.move(word, lowPart(from, 2)!);
    code.move(to, lowPart(word, 1)!);
  });
}

/** Fills `to` from a value that `produce` can only make at another size. */
function resized(
  code: Code,
  to: Register,
  value: Value,
  size: number,
  keep: Keep,
  produce: (register: Register, keep: Keep) => void,
): void {
  if (size === to.size) return produce(to, keep);
  const finish = (register: Register, rest: Keep): void => {
    produce(register, rest);
    convert(code, to, register, value.type.signed);
  };
  const wider = to.number === AX && !isKept(keep, generalRegister(AX, size)) ? generalRegister(AX, size) : undefined;
  const own = wider ?? lowPart(to, size);
  if (own) return finish(own, keep);
  const among = size === 1 || to.size === 1 ? [AX, CX, DX, BX] : undefined;
  // The rest of the register that `to` is a part of stays.
  code.scratch({ wanted: AX, size, avoid: setOf(to) | readLate(value), among }, keep | setOf(to), finish);
}

function loadRegister(
  code: Code,
  to: Register,
  value: Value & { kind: "register" },
  signed: boolean,
  keep: Keep,
): void {
  const { register } = value;
  if (register.family === "general") {
    convert(code, to, register, signed);
    if (code.depth && setOf(register) === only(SP)) code.emit("add", to, immediate(code.depth));
    return;
  }
  resized(code, to, value, Math.min(register.size, 4), without(keep | only(AX), setOf(to)), (general) =>
    code.emitChecked(undefined, "mov", [general, register]),
  );
}

function loadAddress(code: Code, to: Register, address: Address, keep: Keep): void {
  withSource(code, { ...address, throughPointer: false }, 0, to, keep, (operand) => code.emit("lea", to, operand));
}

/**
 * Puts a value, fitted to the register's width, in a general register. A later operand that names the register sees
 * the running value. `signed` says how a narrower register is widened.
 */
export function load(code: Code, to: Register, given: Value, outerKeep: Keep, signed = false): void {
  const value = unwrapped(given, to.size);
  const keep = without(outerKeep, setOf(to));
  const { type } = value;
  if (value.kind === "constant") return code.emit("mov", to, immediateOf(value, to.size));
  if (type.float) return loadRounded(code, to, value, to.size < 4 && setOf(to) !== only(AX) ? keep | setOf(to) : keep);
  switch (value.kind) {
    case "register":
      return loadRegister(code, to, value, signed, keep);
    case "place":
      return withSource(code, value.address, Math.min(type.size, to.size), to, keep, (source) =>
        source.size < to.size ? extend(code, to, source, type.signed) : code.emit("mov", to, source),
      );
    case "address":
      return resized(code, to, value, to.size === 2 ? 2 : type.size, keep, (register, rest) =>
        loadAddress(code, register, value.address, rest),
      );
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
      if (value.field) return loadField(code, to, value.field, keep);
      if (type.size < 8)
        return resized(code, to, value, type.size, keep, (register, rest) => compute(code, register, value, rest));
      return resized(code, to, value, 4, keep, (register, rest) =>
        withQword(code, value, rest, () => code.move(register, generalRegister(AX, 4)), register),
      );
  }
}

/** Like `load`, but every operand that names the register sees what it held before. */
export function loadAfresh(code: Code, to: Register, value: Value, keep: Keep): void {
  const late = readLate(value);
  if (!(late & setOf(to))) return load(code, to, value, keep);
  code.scratch({ wanted: wholeNumber(to), size: to.size, avoid: late }, keep, (register, rest) => {
    load(code, register, value, rest | setOf(to));
    code.move(to, register);
  });
}

/** Whether scratch can be saved on the stack and locals reached while this register holds a running value. */
export function isOrdinary(register: Register): boolean {
  return isHighByte(register) || (register.number !== SP && register.number !== BP);
}

export interface OperandRequest {
  readonly size: number;
  /** The scratch register, if one is needed. */
  readonly wanted: number;
  /** The registers that the instruction needs beside this operand. */
  readonly avoid: RegisterSet;
}

export function withLoaded(
  code: Code,
  value: Value,
  request: OperandRequest,
  keep: Keep,
  use: (register: Register, keep: Keep) => void,
): void {
  const { wanted, size, avoid } = request;
  code.scratch({ wanted, size, avoid, late: readLate(value) }, keep, (register, rest) => {
    loadAfresh(code, register, value, rest | avoid);
    use(register, rest);
  });
}

export function withOperand(
  code: Code,
  value: Value,
  request: OperandRequest,
  keep: Keep,
  use: (operand: Exclude<Operand, { kind: "far" }>, keep: Keep) => void,
): void {
  const simple = simpleOperand(code, value, request.size);
  if (simple) return use(simple, keep);
  const address = wideEnough(value, request.size);
  if (address) return withMemory(code, address, request.size, keep, request.avoid, use);
  withLoaded(code, value, request, isLoneRegister(value, request.size) ? keep | only(request.wanted) : keep, use);
}

/** The contract has no scratch for a register that is wide enough, even if the instruction cannot take it. */
export function isLoneRegister(value: Value, size: number): boolean {
  const inner = unwrapped(value, size);
  return inner.kind === "register" && !inner.type.float && inner.register.size >= size;
}
