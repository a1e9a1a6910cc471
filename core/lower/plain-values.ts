// Recognises values that need no computing: constants, registers and variables. Nothing here emits code.
import { type Immediate, immediate } from "../ir/operands.js";
import { generalRegister, type Register, SP } from "../ir/registers.js";
import type { Address, Constant, Expression, Value } from "../semantics/checked.js";
import { bytesOf } from "../semantics/data-writer.js";
import { cutTo, integerType, sameType, type ScalarType } from "../semantics/types.js";
import { numberOf } from "../semantics/values.js";
import type { Code } from "./code.js";
import { only, setOf } from "./register-use.js";

/** The low `size` bytes of a register, if they have a name: AL for EAX, but none for the low byte of SI. */
export function lowPart(register: Register, size: number): Register | undefined {
  if (register.family !== "general" || register.size < size) return undefined;
  if (register.size === size) return register;
  return size === 1 && register.number >= SP ? undefined : generalRegister(register.number, size);
}

export function immediateOf({ value, symbol }: Constant, size: number): Immediate {
  return immediate(symbol ? value : cutTo(integerType(size, value < 0), value), symbol);
}

/** Looks through computations that leave the low `size` bytes of their one operand as they are, such as `(x)`. */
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

/** The constant or register that a value is, if it takes no code to get. (E)SP does, once temporaries have moved it. */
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

/**
 * Whether a value is a register of at least this size. The contract gives such an operand no scratch register, even
 * where it has to pass through one, as a segment register or the low byte of SI does.
 */
export function isLoneRegister(value: Value, size: number): boolean {
  const inner = unwrapped(value, size);
  return inner.kind === "register" && !inner.type.float && inner.register.size >= size;
}

/** The one operand of a float or qword computation, if it is a number or already of that type. */
export function loneOfType(value: Expression): Value | undefined {
  const { first, steps, type } = value;
  if (steps.length) return undefined;
  if (first.kind === "constant") return first.symbol ? undefined : first;
  if (!sameType(first.type, type)) return undefined;
  return first.kind === "expression" ? loneOfType(first) : first;
}

/** The bits of a number as machine words, lowest first. */
export function wordsOf(code: Code, value: Constant, type: ScalarType): number[] {
  const view = new DataView(bytesOf(type, value).buffer);
  return Array.from({ length: type.size / code.word }, (_, at) =>
    code.word === 4 ? view.getUint32(4 * at, true) : view.getUint16(2 * at, true),
  );
}

/** The operand as a number of the computation's type, if it is one. */
export function numberIn(type: ScalarType, operand: Value): number | undefined {
  const number = numberOf(unwrapped(operand, type.size));
  return number === undefined ? undefined : cutTo(type, number);
}

/** 3 for 8, and undefined for what is not a power of two. */
export function exponentOf(number: number | undefined): number | undefined {
  return number !== undefined && number > 0 && (number & (number - 1)) === 0 ? 31 - Math.clz32(number) : undefined;
}
