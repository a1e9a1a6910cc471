// The x87's operands in memory.
import type { Instruction, Memory } from "../../../core/index.js";
import { exponentWord, fromExtended, mantissaOf, rounded } from "../routines/parts.js";
import { ESP } from "../source/steps.js";
import { call, constant, type Expression, getGlobal } from "../tree/expression.js";
import { and, apply, choose, lowHalf, or, shiftLeft, shiftRight } from "../tree/fold.js";
import { type Address, load } from "./builder.js";
import type { Machine } from "./machine.js";
import { FLOAT_CONTROL } from "./state.js";

const DECIMAL_BYTES = 9;

function addressOf(machine: Machine, operand: Memory): Address {
  const address = machine.addressOf(operand);
  machine.check(address, machine.sizeOf(operand));
  return address;
}

const past = ({ base, offset }: Address, bytes: number): Address => ({ base, offset: offset + bytes });

/** Lowering parks a running value in ten bytes of stack. Of those it reads only the exponent, so a double will do. */
function isParked({ written }: Instruction, { base }: Memory): boolean {
  return !written && base === ESP;
}

function constantAt({ source }: Machine, { symbol, value, base, index }: Memory, size: number): Expression | undefined {
  const bytes = symbol && !value && !base && !index ? source.addresses.constantAt(symbol) : undefined;
  if (bytes?.length !== size || size > 8) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, size);
  const number = size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
  return Number.isNaN(number) ? undefined : constant(number, "f64");
}

export function readFloat(machine: Machine, operand: Memory): Expression {
  const [size, address] = [machine.sizeOf(operand), addressOf(machine, operand)];
  const known = constantAt(machine, operand, size);
  if (known) return known;
  if (size === 4) return apply("f64.promote_f32", load("f32.load", address));
  if (size === 8 || isParked(machine.node, operand)) return load("f64.load", address);
  return call(fromExtended, load("i64.load", address), load("i32.load16_u", past(address, 8)));
}

export function writeFloat(machine: Machine, operand: Memory, value: Expression): void {
  const [size, address] = [machine.sizeOf(operand), addressOf(machine, operand)];
  if (size === 4) machine.store("f32.store", address, apply("f32.demote_f64", value));
  else if (size === 8 || isParked(machine.node, operand)) machine.store("f64.store", address, value);
  else machine.store("i64.store", address, call(mantissaOf, value));
  if (size > 8) machine.store("i32.store16", past(address, 8), call(exponentWord, value));
}

export function readInteger(machine: Machine, operand: Memory): Expression {
  const [size, address] = [machine.sizeOf(operand), addressOf(machine, operand)];
  if (size === 8) return apply("f64.convert_i64_s", load("i64.load", address));
  return apply("f64.convert_i32_s", load(size === 2 ? "i32.load16_s" : "i32.load", address));
}

/** To a whole number, as the control word says. */
export function round({ source }: Machine, value: Expression): Expression {
  return source.setsRounding ? call(rounded, value, getGlobal(FLOAT_CONTROL)) : apply("f64.nearest", value);
}

/** A number that does not fit becomes the most negative one. */
export function writeInteger(machine: Machine, operand: Memory, whole: Expression): void {
  const [size, address] = [machine.sizeOf(operand), addressOf(machine, operand)];
  const [value, limit] = [machine.hold(whole), 2 ** (8 * size - 1)];
  const fitted = choose(apply("f64.lt", apply("f64.abs", value), limit), value, -limit);
  if (size === 8) machine.store("i64.store", address, apply("i64.trunc_sat_f64_s", fitted));
  else machine.store(size === 2 ? "i32.store16" : "i32.store", address, apply("i32.trunc_sat_f64_s", fitted));
}

/** Eighteen digits, two to a byte, and then the sign. */
export function readDecimal(machine: Machine, operand: Memory): Expression {
  const address = addressOf(machine, operand);
  let total = constant(0, "i64");
  for (let at = DECIMAL_BYTES - 1; at >= 0; at--) {
    const pair = machine.hold(load("i32.load8_u", past(address, at)));
    const digits = apply("i32.add", apply("i32.mul", shiftRight(pair, 4), 10), and(pair, 15));
    total = machine.hold(apply("i64.add", apply("i64.mul", total, 100), apply("i64.extend_i32_u", digits)));
  }
  const sign = apply("f64.convert_i32_s", load("i32.load8_s", past(address, DECIMAL_BYTES)));
  return apply("f64.copysign", apply("f64.convert_i64_s", total), sign);
}

export function writeDecimal(machine: Machine, operand: Memory, whole: Expression): void {
  const [address, value] = [addressOf(machine, operand), machine.hold(whole)];
  const fits = machine.hold(apply("f64.lt", apply("f64.abs", value), 1e18));
  let rest = machine.hold(apply("i64.trunc_sat_f64_s", apply("f64.abs", value)));
  const indefinite = [0, 0, 0, 0, 0, 0, 0, 0xc0, 0xff, 0xff];
  const store = (at: number, byte: Expression): void =>
    machine.store("i32.store8", past(address, at), choose(fits, byte, indefinite[at]!));
  for (let at = 0; at < DECIMAL_BYTES; at++) {
    const pair = machine.hold(lowHalf(apply("i64.rem_u", rest, 100)));
    store(at, or(shiftLeft(apply("i32.div_u", pair, 10), 4), apply("i32.rem_u", pair, 10)));
    rest = machine.hold(apply("i64.div_u", rest, 100));
  }
  store(DECIMAL_BYTES, shiftLeft(apply("i64.lt_s", apply("i64.reinterpret_f64", value), 0), 7));
}
