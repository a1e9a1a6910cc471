// Shifts, rotations and single bits.
import type { Instruction } from "../../../core/index.js";
import { constant, type Expression, integerOf } from "../tree/expression.js";
import { add, and, apply, bit, choose, highHalf, joined, lowHalf, maskOf, not } from "../tree/fold.js";
import { or, shiftLeft, shiftRight, signExtended, subtract, xor } from "../tree/fold.js";
import { operandsOf } from "./arithmetic.js";
import { clear, ofResult, type Recipes } from "./flags.js";
import type { Machine, Place, Translation, Translations } from "./machine.js";
import type { FlagName } from "./state.js";

interface Shift {
  readonly value: Expression;
  /** From 0 to 31. */
  readonly count: Expression;
  readonly size: number;
  readonly bits: number;
  /** What moves in: the carry flag, or the second register of a double shift. */
  readonly fill: Expression;
}

/** Gives the result, and from that the flags for a count other than zero. */
type Work = (shift: Shift) => [result: Expression, flags: (result: Expression) => Recipes];

function carryOut(machine: Machine, to: Place, shift: Shift, work: Work): void {
  const { count, size } = shift;
  const [value, flagsOf] = work(shift);
  const result = machine.hold(and(value, maskOf(size)));
  const recipes = flagsOf(result);
  to.write(result);
  if (integerOf(count) === 0) return;
  for (const name of integerOf(count) === undefined ? (Object.keys(recipes) as FlagName[]) : []) {
    const [recipe, old] = [recipes[name]!, machine.hold(machine.flags.get(name))];
    recipes[name] = () => choose(count, recipe(), old);
  }
  machine.flags.define(recipes);
}

function shifting(work: Work): Translation {
  return (machine, node) => {
    const { to, left: value, right, size } = operandsOf(machine, node, 2, 1);
    const fill = machine.hold(machine.flags.get("carry"));
    carryOut(machine, to, { value, count: and(right, 31), size, bits: 8 * size, fill }, work);
  };
}

function shiftingDouble(work: Work): Translation {
  return (machine, { operands: [first, second, third] }) => {
    const [to, size] = [machine.placeOf(first!), machine.sizeOf(first!)];
    const [fill, count] = [machine.read(second!), and(machine.read(third!, 1), 31)];
    carryOut(machine, to, { value: to.read(), count, size, bits: 8 * size, fill }, work);
  };
}

/** The overflow flag says whether the sign has changed. */
function shiftFlags({ value, size, bits }: Shift, carry: () => Expression): (result: Expression) => Recipes {
  return (result) => ({
    ...ofResult(result, size),
    carry,
    overflow: () => bit(xor(value, result), bits - 1),
    auxiliary: clear,
  });
}

function rotationFlags(
  { value, bits }: Shift,
  carry: (result: Expression) => Expression,
): (result: Expression) => Recipes {
  return (result) => ({ carry: () => carry(result), overflow: () => bit(xor(value, result), bits - 1) });
}

const lastOutLeft = ({ value, count, bits }: Shift): Expression => bit(shiftLeft(value, subtract(count, 1)), bits - 1);
const lastOutRight = (value: Expression, count: Expression): Expression => bit(value, subtract(count, 1));

function rotatedLeft({ value, size, bits }: Shift, count: Expression): Expression {
  if (size === 4) return apply("i32.rotl", value, count);
  const turn = and(count, bits - 1);
  return or(shiftLeft(value, turn), shiftRight(value, subtract(bits, turn)));
}

function rotatingThroughCarry(isLeft: boolean): Work {
  return (shift) => {
    const { value, count, bits, fill } = shift;
    const widened = (each: Expression): Expression => apply("i64.extend_i32_u", each);
    const whole = apply("i64.or", widened(value), apply("i64.shl", widened(fill), bits));
    const turn = bits === 32 ? count : apply("i32.rem_u", count, bits + 1);
    const rest = subtract(bits + 1, turn);
    const [up, down] = isLeft ? [turn, rest] : [rest, turn];
    const turned = apply("i64.or", apply("i64.shl", whole, widened(up)), apply("i64.shr_u", whole, widened(down)));
    return [lowHalf(turned), rotationFlags(shift, () => and(lowHalf(apply("i64.shr_u", turned, bits)), 1))];
  };
}

const shiftUp = shifting((shift) => [shiftLeft(shift.value, shift.count), shiftFlags(shift, () => lastOutLeft(shift))]);

/** In memory, a number in a register may pick a bit outside the operand. */
function bitPlace(machine: Machine, { operands: [first, second] }: Instruction, index: Expression): Place {
  const size = machine.sizeOf(first!);
  if (first!.kind !== "memory" || second!.kind !== "register") return machine.placeOf(first!);
  const { base, offset } = machine.addressOf(first!);
  const step = and(apply("i32.shr_s", signExtended(index, size), 3), -size);
  return machine.memoryAt({ base: machine.hold(add(add(base, offset), step)), offset: 0 }, size);
}

function testingBit(change?: (value: Expression, mask: Expression) => Expression): Translation {
  return (machine, node) => {
    const index = machine.read(node.operands[1]!);
    const place = bitPlace(machine, node, index);
    const [value, number] = [place.read(), and(index, 8 * machine.sizeOf(node.operands[0]!) - 1)];
    machine.flags.define({ carry: () => bit(value, number) });
    if (change) place.write(change(value, shiftLeft(1, number)));
  };
}

function scanning(find: (value: Expression) => Expression): Translation {
  return (machine, { operands: [to, from] }) => {
    const value = machine.read(from!, machine.sizeOf(to!));
    machine.flags.define({ zero: () => not(value) });
    machine.write(to!, choose(value, find(value), machine.read(to!)));
  };
}

export const shiftTranslations = (): Translations => ({
  shl: shiftUp,
  sal: shiftUp,
  shr: shifting((shift) => {
    const { value, count } = shift;
    return [shiftRight(value, count), shiftFlags(shift, () => lastOutRight(value, count))];
  }),
  sar: shifting((shift) => {
    const value = signExtended(shift.value, shift.size);
    return [apply("i32.shr_s", value, shift.count), shiftFlags(shift, () => lastOutRight(value, shift.count))];
  }),
  rol: shifting((shift) => [rotatedLeft(shift, shift.count), rotationFlags(shift, (result) => and(result, 1))]),
  ror: shifting((shift) => [
    shift.size === 4 ? apply("i32.rotr", shift.value, shift.count) : rotatedLeft(shift, subtract(0, shift.count)),
    rotationFlags(shift, (result) => bit(result, shift.bits - 1)),
  ]),
  rcl: shifting(rotatingThroughCarry(true)),
  rcr: shifting(rotatingThroughCarry(false)),
  shld: shiftingDouble((shift) => {
    const { value, fill, count, bits } = shift;
    const whole = joined(shiftLeft(fill, 32 - bits), value);
    const result = highHalf(apply("i64.shl", whole, apply("i64.extend_i32_u", count)));
    return [result, shiftFlags(shift, () => lastOutLeft(shift))];
  }),
  shrd: shiftingDouble((shift) => {
    const { value, fill, count, bits } = shift;
    const whole = bits === 32 ? joined(value, fill) : joined(or(value, shiftLeft(fill, bits)), constant(0));
    const result = lowHalf(apply("i64.shr_u", whole, apply("i64.extend_i32_u", count)));
    return [result, shiftFlags(shift, () => lastOutRight(value, count))];
  }),
  bt: testingBit(),
  bts: testingBit(or),
  btr: testingBit((value, mask) => and(value, xor(mask, -1))),
  btc: testingBit(xor),
  bsf: scanning((value) => apply("i32.ctz", value)),
  bsr: scanning((value) => xor(apply("i32.clz", value), 31)),
  bswap(machine, { operands: [operand] }) {
    const value = machine.read(operand!);
    const [even, odd] = [and(value, 0x00ff00ff), and(value, 0xff00ff00)];
    machine.write(operand!, or(apply("i32.rotr", even, 8), apply("i32.rotl", odd, 8)));
  },
});
