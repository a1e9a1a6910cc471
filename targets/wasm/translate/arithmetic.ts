// Sums, logic, products and quotients.
import { AX, DX, type Instruction } from "../../../core/index.js";
import { constant, type Expression, integerOf, type Opcode, trapIf } from "../tree/expression.js";
import { add, and, apply, bit, choose, highHalf, joined, lowHalf, maskOf } from "../tree/fold.js";
import { not, or, shiftLeft, shiftRight, signExtended, subtract, xor } from "../tree/fold.js";
import { clear, comparing, ofResult, type Recipes } from "./flags.js";
import type { Machine, Place, Translation, Translations } from "./machine.js";

export interface Operands {
  readonly to: Place;
  readonly left: Expression;
  readonly right: Expression;
  readonly size: number;
}

/** Among virtual registers the destination may be an operand of its own, before the `sources`. */
export function operandsOf(machine: Machine, { operands }: Instruction, sources: number, rightSize?: number): Operands {
  const size = machine.sizeOf(operands[0]!);
  const to = machine.placeOf(operands[0]!, size);
  const left = operands.length > sources ? machine.read(operands[1]!, size) : to.read();
  const right = sources === 2 ? machine.read(operands.at(-1)!, rightSize ?? size) : constant(0);
  return { to, left, right, size };
}

/** For `sub`, `sbb` and `xor`, whose result does not depend on a register that they take twice. */
function cancelled(machine: Machine, node: Instruction): Operands {
  const found = operandsOf(machine, node, 2);
  const [first, second] = node.operands.slice(-2);
  const isTwice = first?.kind === "register" && second?.kind === "register" && first.name === second.name;
  return isTwice ? { ...found, left: constant(0), right: constant(0) } : found;
}

export interface Sum {
  readonly result: Expression;
  readonly recipes: Recipes;
}

export function sumOf(machine: Machine, { left, right, size }: Omit<Operands, "to">, carry = constant(0)): Sum {
  const result = machine.hold(and(add(add(left, right), carry), maskOf(size)));
  const recipes: Recipes = {
    ...ofResult(result, size),
    carry: () => choose(carry, apply("i32.le_u", result, left), apply("i32.lt_u", result, left)),
    auxiliary: () => bit(xor(xor(left, right), result), 4),
    overflow: () => bit(and(xor(left, result), xor(right, result)), 8 * size - 1),
  };
  return { result, recipes };
}

function differenceOf(machine: Machine, { left, right, size }: Omit<Operands, "to">, borrow = constant(0)): Sum {
  const result = machine.hold(and(subtract(subtract(left, right), borrow), maskOf(size)));
  const recipes: Recipes = {
    ...ofResult(result, size),
    carry: () => choose(borrow, apply("i32.le_u", left, right), apply("i32.lt_u", left, right)),
    auxiliary: () => bit(xor(xor(left, right), result), 4),
    overflow: () => bit(and(xor(left, right), xor(left, result)), 8 * size - 1),
  };
  return { result, recipes };
}

/** Sets the flags as `cmp` does. */
export function compare(machine: Machine, left: Expression, right: Expression, size: number): void {
  machine.flags.define(differenceOf(machine, { left, right, size }).recipes, comparing(left, right, size));
}

function finish(machine: Machine, to: Place, { result, recipes }: Sum): void {
  machine.flags.define(recipes);
  to.write(result);
}

function withCarry(work: typeof sumOf, find: typeof cancelled): Translation {
  return (machine, node) => {
    const operands = find(machine, node);
    finish(machine, operands.to, work(machine, operands, machine.hold(machine.flags.get("carry"))));
  };
}

const both = (machine: Machine, node: Instruction): Operands => operandsOf(machine, node, 2);

function logic(op: Opcode, find: typeof cancelled, writes = true): Translation {
  return (machine, node) => {
    const { to, left, right, size } = find(machine, node);
    const [first, second] = node.operands;
    const isItself = op === "i32.and" && node.operands.length === 2 && first === second;
    const result = isItself ? left : machine.hold(apply(op, left, right));
    const recipes = { ...ofResult(result, size), carry: clear, overflow: clear, auxiliary: clear };
    machine.flags.define(recipes, comparing(result, constant(0), size));
    if (writes) to.write(result);
  };
}

function stepping(work: typeof sumOf): Translation {
  return (machine, node) => {
    const operands = { ...operandsOf(machine, node, 1), right: constant(1) };
    const { result, recipes } = work(machine, operands);
    delete recipes.carry;
    finish(machine, operands.to, { result, recipes });
  };
}

/** The high half of a product. */
function highProduct(left: Expression, right: Expression, size: number, signed: boolean): Expression {
  const [a, b] = signed ? [signExtended(left, size), signExtended(right, size)] : [left, right];
  if (size < 4) return and(shiftRight(apply("i32.mul", a, b), 8 * size), maskOf(size));
  const widen = signed ? "i64.extend_i32_s" : "i64.extend_i32_u";
  return highHalf(apply("i64.mul", apply(widen, a), apply(widen, b)));
}

/** What the high half of a signed number is if the low half holds all of it. */
function signOf(low: Expression, size: number): Expression {
  return and(apply("i32.shr_s", signExtended(low, size), 31), maskOf(size));
}

/** The byte above AL, or the register that goes with AX or EAX. */
function highNumber(size: number): number {
  return size === 1 ? AX + 4 : DX;
}

function multiply(signed: boolean): Translation {
  return (machine, node) => {
    const isWide = node.operands.length === 1;
    const size = machine.sizeOf(node.operands[0]!);
    const { to, left, right } = isWide
      ? { to: undefined, left: machine.hold(machine.register(AX, size)), right: machine.read(node.operands[0]!) }
      : both(machine, node);
    const low = machine.hold(apply("i32.mul", left, right));
    const high = machine.hold(highProduct(left, right, size, signed));
    const overflow = (): Expression => apply("i32.ne", high, signed ? signOf(low, size) : 0);
    machine.flags.define({ carry: overflow, overflow });
    if (to) return to.write(low);
    machine.setRegister(AX, low, size);
    machine.setRegister(highNumber(size), high, size);
  };
}

function quotientOf(
  machine: Machine,
  [low, high, by]: readonly Expression[],
  size: number,
  signed: boolean,
): Expression {
  const sign = signed ? "s" : "u";
  const isShort = signed ? machine.previous?.op === "cdq" : integerOf(high) === 0;
  if (size === 4 && isShort) return machine.hold(apply(`i32.div_${sign}`, low!, by!));
  if (size === 4) {
    const wide = machine.hold(apply(`i64.div_${sign}`, joined(low!, high!), apply(`i64.extend_i32_${sign}`, by!)));
    machine.act(trapIf(apply("i64.ne", wide, apply(`i64.extend_i32_${sign}`, lowHalf(wide)))));
    return machine.hold(lowHalf(wide));
  }
  const extended = (value: Expression, bytes: number): Expression =>
    signed ? signExtended(value, bytes) : and(value, maskOf(bytes));
  const dividend = extended(or(low!, shiftLeft(high!, 8 * size)), 2 * size);
  const quotient = machine.hold(apply(`i32.div_${sign}`, dividend, extended(by!, size)));
  machine.act(trapIf(apply("i32.ne", quotient, extended(quotient, size))));
  return quotient;
}

/** A quotient that does not fit traps, as it does on the processor. */
function divide(signed: boolean): Translation {
  return (machine, { operands: [operand] }) => {
    const size = machine.sizeOf(operand!);
    const by = machine.read(operand!);
    const [low, high] = [AX, highNumber(size)].map((number) => machine.hold(machine.register(number, size)));
    const quotient = quotientOf(machine, [low!, high!, by], size, signed);
    machine.setRegister(AX, quotient, size);
    machine.setRegister(highNumber(size), subtract(low!, apply("i32.mul", quotient, by)), size);
  };
}

const subtractWithBorrow = withCarry(differenceOf, cancelled);

export const arithmeticTranslations = (): Translations => ({
  add(machine, node) {
    const operands = both(machine, node);
    finish(machine, operands.to, sumOf(machine, operands));
  },
  sub(machine, node) {
    const operands = cancelled(machine, node);
    const { result, recipes } = differenceOf(machine, operands);
    const order = comparing(operands.left, operands.right, operands.size);
    // Testing the result for zero spares keeping the operands.
    machine.flags.define(recipes, (condition) => (condition.code >> 1 === 2 ? undefined : order(condition)));
    operands.to.write(result);
  },
  cmp(machine, node) {
    const { left, right, size } = both(machine, node);
    compare(machine, left, right, size);
  },
  adc: withCarry(sumOf, both),
  sbb: subtractWithBorrow,
  sbc: subtractWithBorrow,
  and: logic("i32.and", both),
  or: logic("i32.or", both),
  xor: logic("i32.xor", cancelled),
  test: logic("i32.and", both, false),
  inc: stepping(sumOf),
  dec: stepping(differenceOf),
  neg(machine, node) {
    const { to, left, size } = operandsOf(machine, node, 1);
    finish(machine, to, differenceOf(machine, { left: constant(0), right: left, size }));
  },
  not(machine, node) {
    const { to, left } = operandsOf(machine, node, 1);
    to.write(xor(left, -1));
  },
  mul: multiply(false),
  imul: multiply(true),
  div: divide(false),
  idiv: divide(true),
  cbw: (machine) => machine.setRegister(AX, signExtended(machine.register(AX, 1), 1), 2),
  cwde: (machine) => machine.setRegister(AX, signExtended(machine.register(AX, 2), 2)),
  cwd: (machine) => machine.setRegister(DX, signOf(machine.register(AX, 2), 2), 2),
  cdq: (machine) => machine.setRegister(DX, signOf(machine.register(AX), 4)),
  clc: ({ flags }) => flags.define({ carry: clear }),
  stc: ({ flags }) => flags.define({ carry: () => constant(1) }),
  cmc(machine) {
    const opposite = machine.hold(not(machine.flags.get("carry")));
    machine.flags.define({ carry: () => opposite });
  },
});
