// Makes expressions, each in the simplest form that has exactly its value.
import { opcodeRow } from "#generated/isa/wasm.js";
import type { Expression, Opcode, Term } from "./expression.js";
import { constant, expressionOf, integerOf, node, typeOf, placeAt } from "./expression.js";

const ON_CONSTANTS: Partial<Record<Opcode, (a: number, b: number) => number>> = {
  "i32.add": (a, b) => a + b,
  "i32.sub": (a, b) => a - b,
  "i32.mul": Math.imul,
  "i32.and": (a, b) => a & b,
  "i32.or": (a, b) => a | b,
  "i32.xor": (a, b) => a ^ b,
  "i32.shl": (a, b) => a << b,
  "i32.shr_u": (a, b) => a >>> b,
  "i32.shr_s": (a, b) => a >> b,
  "i32.ne": (a, b) => Number(a !== b),
  "i32.eqz": (a) => Number(a === 0),
  "i32.extend8_s": (a) => (a << 24) >> 24,
  "i32.extend16_s": (a) => (a << 16) >> 16,
};

/** The second operand with which each gives its first. */
const NEUTRAL: Partial<Record<Opcode, number>> = {
  "i32.add": 0,
  "i32.mul": 1,
  "i32.and": -1,
  "i32.or": 0,
  "i32.xor": 0,
  "i32.shl": 0,
  "i32.shr_u": 0,
  "i32.shr_s": 0,
};

const COMMUTATIVE: readonly Opcode[] = ["i32.add", "i32.mul", "i32.and", "i32.or", "i32.xor"];

/** What each gives back unchanged. */
const UNDOES: Partial<Record<Opcode, Opcode>> = {
  "i32.reinterpret_f32": "f32.reinterpret_i32",
  "f32.reinterpret_i32": "i32.reinterpret_f32",
  "i64.reinterpret_f64": "f64.reinterpret_i64",
  "f64.reinterpret_i64": "i64.reinterpret_f64",
  "f32.demote_f64": "f64.promote_f32",
  "i32.wrap_i64": "i64.extend_i32_u",
};

/** A double has over twice a float's digits, so rounding one of these twice is the same as rounding it once. */
const ON_FLOATS: Partial<Record<Opcode, Opcode>> = {
  "f64.add": "f32.add",
  "f64.sub": "f32.sub",
  "f64.mul": "f32.mul",
  "f64.div": "f32.div",
  "f64.sqrt": "f32.sqrt",
  "f64.neg": "f32.neg",
  "f64.abs": "f32.abs",
};

/** The bits that may be set in a value. */
export function possibleBits({ op, operands, value }: Expression): number {
  if (op === "i32.const") return value;
  if (op === "i32.load8_u") return 0xff;
  if (op === "i32.load16_u") return 0xffff;
  const second = integerOf(operands[1]);
  if (second === undefined) return -1;
  if (op === "i32.and") return second & possibleBits(operands[0]!);
  if (op === "i32.shl") return possibleBits(operands[0]!) << second;
  return op === "i32.shr_u" ? (possibleBits(operands[0]!) >>> second) | 0 : -1;
}

function withConstant(op: Opcode, left: Expression, right: number): Expression | undefined {
  if (NEUTRAL[op] === right) return left;
  if (op === "i32.sub") return apply("i32.add", left, -right);
  if (op === "i32.eq" && right === 0) return apply("i32.eqz", left);
  if (op === "i32.and" && (possibleBits(left) & right) === 0) return constant(0);
  if (op === "i32.and" && (possibleBits(left) & ~right) === 0) return left;
  const inner = left.op === op && COMMUTATIVE.includes(op) ? integerOf(left.operands[1]) : undefined;
  return inner === undefined ? undefined : apply(op, left.operands[0]!, ON_CONSTANTS[op]!(inner, right));
}

function asFloat({ op, operands, value }: Expression): Expression | undefined {
  if (op === "f64.promote_f32") return operands[0];
  return op === "f64.const" && Math.fround(value) === value ? constant(value, "f32") : undefined;
}

function narrowed(wide: Expression): Expression | undefined {
  const op = ON_FLOATS[wide.op];
  const operands = op ? wide.operands.map(asFloat) : [];
  return op && operands.every((each) => each !== undefined) ? node(op, operands) : asFloat(wide);
}

function ofOne(op: Opcode, operand: Expression): Expression | undefined {
  if (UNDOES[op] === operand.op) return operand.operands[0];
  if (op === "f32.demote_f64") return narrowed(operand);
  if (op === "i32.extend8_s" && operand.op === "i32.load8_u") return { ...operand, op: "i32.load8_s" };
  if (op === "i32.extend16_s" && operand.op === "i32.load16_u") return { ...operand, op: "i32.load16_s" };
  if (op === "f64.convert_i64_s" && operand.op === "i64.extend_i32_u")
    return node("f64.convert_i32_u", operand.operands);
  if (op !== "i32.eqz") return undefined;
  const { opposite } = opcodeRow(operand.op);
  return opposite && node(opposite, operand.operands);
}

/** Whether it is the high half of a 64-bit value, and that half is zero. */
function isEmptyHalf({ op, operands }: Expression): boolean {
  return op === "i64.shl" && operands[0]!.op === "i64.extend_i32_u" && integerOf(operands[0]!.operands[0]) === 0;
}

function simplified(op: Opcode, operands: readonly Expression[]): Expression | undefined {
  const [first, second, third] = operands as [Expression, Expression?, Expression?];
  const [left, right] = [integerOf(first), integerOf(second)];
  if (op === "select") return integerOf(third) === undefined ? undefined : third!.value ? first : second;
  const calculate = ON_CONSTANTS[op];
  if (calculate && left !== undefined && (!second || right !== undefined)) return constant(calculate(left, right!));
  if (!second) return first && ofOne(op, first);
  if (right !== undefined) return withConstant(op, first, right);
  if (op === "i64.or" && isEmptyHalf(second)) return first;
  return left !== undefined && COMMUTATIVE.includes(op) ? apply(op, second, first) : undefined;
}

export function apply(op: Opcode, ...terms: Term[]): Expression {
  const { takes } = opcodeRow(op);
  const operands = terms.map((term, index) => expressionOf(term, takes?.[index]));
  return simplified(op, operands) ?? node(op, operands);
}

/** The expression with each operand changed. */
export function mapOperands(old: Expression, change: (operand: Expression, index: number) => Expression): Expression {
  if (old.operands.length === 0) return old;
  const operands = old.operands.map(change);
  if (operands.every((operand, index) => operand === old.operands[index])) return old;
  return placeAt(old.position, simplified(old.op, operands) ?? node(old.op, operands, old.value, old.subject));
}

/** Both values are worked out. One of them must be an expression, unless they are integers. */
export function choose(condition: Expression, yes: Term, no: Term): Expression {
  const typed = typeof yes === "number" ? no : yes;
  const type = typeof typed === "number" ? "i32" : typeOf(typed);
  return apply("select", expressionOf(yes, type), expressionOf(no, type), condition);
}

export const add = (a: Term, b: Term): Expression => apply("i32.add", a, b);
export const subtract = (a: Term, b: Term): Expression => apply("i32.sub", a, b);
export const and = (a: Term, b: Term): Expression => apply("i32.and", a, b);
export const or = (...terms: Term[]): Expression => expressionOf(terms.reduce((a, b) => apply("i32.or", a, b)));
export const xor = (a: Term, b: Term): Expression => apply("i32.xor", a, b);
export const not = (a: Term): Expression => apply("i32.eqz", a);
export const shiftLeft = (a: Term, count: Term): Expression => apply("i32.shl", a, count);
export const shiftRight = (a: Term, count: Term): Expression => apply("i32.shr_u", a, count);
export const bit = (a: Term, index: Term): Expression => and(shiftRight(a, index), 1);

export function maskOf(size: number): number {
  return size >= 4 ? -1 : (1 << (8 * size)) - 1;
}

/** The low `size` bytes, as a signed number. */
export function signExtended(value: Expression, size: number): Expression {
  return size >= 4 ? value : apply(size === 1 ? "i32.extend8_s" : "i32.extend16_s", value);
}

/** The word with `size` of its bytes replaced, from byte number `at`. */
export function inserted(word: Expression, part: Expression, size: number, at = 0): Expression {
  const mask = maskOf(size);
  return or(and(word, ~(mask << (8 * at))), shiftLeft(and(part, mask), 8 * at));
}

export function joined(low: Expression, high: Expression): Expression {
  return apply("i64.or", apply("i64.extend_i32_u", low), apply("i64.shl", apply("i64.extend_i32_u", high), 32));
}

export const lowHalf = (wide: Expression): Expression => apply("i32.wrap_i64", wide);
export const highHalf = (wide: Expression): Expression => lowHalf(apply("i64.shr_u", wide, 32));
