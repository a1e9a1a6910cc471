// The x87's instructions, on doubles.
import { conditionNamed, type Instruction, type Memory, type Operand, type Register } from "../../../core/index.js";
import { angleOf, log2, log2OfOnePlus, powerOf2LessOne, sine } from "../routines/functions.js";
import { exponentOf, quotientBits, remainder, scaled, significandOf } from "../routines/parts.js";
import { call, constant, type Expression, getGlobal, type Opcode, setGlobal } from "../tree/expression.js";
import { and, apply, bit, choose, not, or, shiftLeft } from "../tree/fold.js";
import { clear, type Recipes, type Shortcut } from "./flags.js";
import { readDecimal, readFloat, readInteger, round, writeDecimal, writeFloat, writeInteger } from "./float-memory.js";
import type { Machine, Translation, Translations } from "./machine.js";
import { FLOAT_CONTROL, FLOAT_TOP } from "./state.js";

/** The condition bits of the status word. */
const [C0, C1, C2, C3] = [8, 9, 10, 14];
/** From here on, the x87 leaves an angle as it is and says so. */
const LARGEST_ANGLE = 2 ** 63;

type Reader = (machine: Machine, operand: Memory) => Expression;

const numberOf = (operand: Operand | undefined, otherwise = 1): number =>
  (operand as Register | undefined)?.number ?? otherwise;

/** Without an operand, st(1). */
function read(machine: Machine, operand: Operand | undefined, reader: Reader = readFloat): Expression {
  return operand?.kind === "memory" ? reader(machine, operand) : machine.floats.get(numberOf(operand));
}

function arithmetic(op: Opcode, how: { isReversed: boolean; pops?: boolean; reader?: Reader }): Translation {
  return (machine, { operands }) => {
    const { floats } = machine;
    const pops = how.pops || operands.length === 0;
    const to = pops || operands.length === 2 ? numberOf(operands[0]) : 0;
    const [left, right] = [floats.get(to), pops ? floats.get(0) : read(machine, operands.at(-1), how.reader)];
    floats.set(to, how.isReversed ? apply(op, right, left) : apply(op, left, right));
    if (pops) floats.pop();
  };
}

/** A comparison with a NaN sets all three. */
export function floatFlags(left: Expression, right: Expression): [Recipes, Shortcut] {
  const recipes: Recipes = {
    carry: () => not(apply("f64.ge", left, right)),
    zero: () => not(or(apply("f64.lt", left, right), apply("f64.gt", left, right))),
    parity: () => or(apply("f64.ne", left, left), apply("f64.ne", right, right)),
  };
  const shortcut: Shortcut = ({ relation, signed }) => {
    if (signed || (relation !== ">" && relation !== "<=")) return undefined;
    return relation === ">" ? apply("f64.gt", left, right) : not(apply("f64.gt", left, right));
  };
  return [recipes, shortcut];
}

function compareWith(machine: Machine, other: Expression): void {
  const compared = [machine.hold(machine.floats.get(0)), machine.hold(other)] as const;
  const [{ carry, parity, zero }] = floatFlags(...compared);
  machine.floats.setStatus(or(shiftLeft(carry!(), C0), shiftLeft(parity!(), C2), shiftLeft(zero!(), C3)), compared);
}

function comparing(pops: number, reader?: Reader): Translation {
  return (machine, { operands }) => {
    compareWith(machine, read(machine, operands.at(-1), reader));
    machine.floats.pop(pops);
  };
}

function comparingIntoFlags(pops: number): Translation {
  return (machine, { operands }) => {
    const { floats, flags } = machine;
    flags.define({ overflow: clear, sign: clear, auxiliary: clear });
    flags.define(...floatFlags(machine.hold(floats.get(0)), machine.hold(read(machine, operands.at(-1)))));
    floats.pop(pops);
  };
}

function loading(reader: Reader): Translation {
  return (machine, { operands }) => machine.floats.push(read(machine, operands[0], reader));
}

type Writer = (machine: Machine, operand: Memory, value: Expression) => void;

function storing(pops: number, writer: Writer, convert?: typeof round): Translation {
  return (machine, { operands: [to] }) => {
    const value = machine.floats.get(0);
    if (to!.kind === "memory") writer(machine, to!, convert?.(machine, value) ?? value);
    else machine.floats.set(numberOf(to), value);
    machine.floats.pop(pops);
  };
}

/** Replaces st(0), and pushes any further results. */
function replacing(work: (top: Expression, machine: Machine) => Expression[]): Translation {
  return (machine) => {
    const [first, ...rest] = work(machine.hold(machine.floats.get(0)), machine).map((each) => machine.hold(each));
    machine.floats.set(0, first!);
    for (const value of rest) machine.floats.push(value);
  };
}

/** Replaces st(0) and st(1) with one result. */
function combining(work: (top: Expression, next: Expression) => Expression): Translation {
  return ({ floats }) => {
    floats.set(1, work(floats.get(0), floats.get(1)));
    floats.pop();
  };
}

/** `quarters` are right angles to add, so 1 gives the cosine. */
function sineOf(quarters: number): Translation {
  return replacing((angle, machine) => {
    const size = apply("f64.abs", angle);
    const isTooLarge = machine.hold(and(apply("f64.ge", size, LARGEST_ANGLE), apply("f64.lt", size, Infinity)));
    machine.floats.setStatus(shiftLeft(isTooLarge, C2));
    return [choose(isTooLarge, angle, call(sine, angle, quarters))];
  });
}

function fromSineAndCosine(work: (sin: Expression, cos: Expression) => Expression[]): Translation {
  return replacing((angle, { floats }) => {
    floats.setStatus(constant(0));
    return work(call(sine, angle, 0), call(sine, angle, 1));
  });
}

/** The reduction is always complete, so C2 is clear. */
function reducing(toNearest: number): Translation {
  return replacing((value, machine) => {
    const by = machine.floats.get(1);
    const low = machine.hold(call(quotientBits, value, by, toNearest));
    machine.floats.setStatus(or(shiftLeft(bit(low, 0), C1), shiftLeft(bit(low, 1), C3), shiftLeft(bit(low, 2), C0)));
    return [call(remainder, value, by, toNearest)];
  });
}

function examine(machine: Machine): void {
  const value = machine.floats.get(0);
  const size = apply("f64.abs", value);
  const finite = choose(apply("f64.eq", size, 0), 1 << C3, 1 << C2);
  const other = choose(apply("f64.eq", size, Infinity), (1 << C2) | (1 << C0), 1 << C0);
  const sign = shiftLeft(apply("i64.lt_s", apply("i64.reinterpret_f64", value), 0), C1);
  machine.floats.setStatus(or(choose(apply("f64.lt", size, Infinity), finite, other), sign));
}

function exchange(machine: Machine, { operands }: Instruction): void {
  const { floats } = machine;
  const other = operands.length === 0 ? 1 : Math.max(...operands.map((operand) => numberOf(operand)));
  const top = machine.hold(floats.get(0));
  floats.set(0, floats.get(other));
  floats.set(other, top);
}

function reset(machine: Machine): void {
  machine.floats.settle();
  machine.floats.setStatus(constant(0));
  machine.set(FLOAT_TOP, 0);
  machine.act(setGlobal(FLOAT_CONTROL, FLOAT_CONTROL.initial));
}

function families(): Translations {
  const all: Record<string, Translation> = {};
  for (const stem of ["add", "mul", "sub", "subr", "div", "divr"]) {
    const [op, isReversed] = [`f64.${stem.slice(0, 3)}` as Opcode, stem.length > 3];
    all[`f${stem}`] = arithmetic(op, { isReversed });
    all[`f${stem}p`] = arithmetic(op, { isReversed, pops: true });
    all[`fi${stem}`] = arithmetic(op, { isReversed, reader: readInteger });
  }
  for (const stem of ["fcom", "fucom"]) {
    ["", "p", "pp"].forEach((ending, pops) => (all[stem + ending] = comparing(pops)));
    ["i", "ip"].forEach((ending, pops) => (all[stem + ending] = comparingIntoFlags(pops)));
  }
  for (const [ending, name] of Object.entries({
    b: "b",
    e: "e",
    be: "be",
    u: "p",
    nb: "ae",
    ne: "ne",
    nbe: "a",
    nu: "np",
  }))
    all[`fcmov${ending}`] = (machine, { operands }) => {
      const holds = machine.flags.test(conditionNamed(name)!);
      machine.floats.set(0, choose(holds, read(machine, operands.at(-1)), machine.floats.get(0)));
    };
  const constants = { z: 0, 1: 1, pi: Math.PI, l2e: Math.LOG2E, l2t: Math.log2(10), lg2: Math.log10(2), ln2: Math.LN2 };
  for (const [ending, value] of Object.entries(constants))
    all[`fld${ending}`] = ({ floats }) => floats.push(constant(value, "f64"));
  // Those that wait for the x87 have twins with an `n` that do not.
  for (const start of ["f", "fn"]) {
    all[`${start}init`] = reset;
    all[`${start}stsw`] = (machine, { operands: [to] }) => machine.write(to!, machine.floats.statusWord());
    all[`${start}stcw`] = (machine, { operands: [to] }) => machine.write(to!, getGlobal(FLOAT_CONTROL));
    for (const ending of ["clex", "eni", "disi", "setpm"]) all[start + ending] = () => {};
  }
  for (const name of ["wait", "fwait", "fnop", "ffree"]) all[name] = () => {};
  return all;
}

export function floatTranslations(): Translations {
  return {
    ...families(),
    fld: loading(readFloat),
    fild: loading(readInteger),
    fildq: loading(readInteger),
    fbld: loading(readDecimal),
    fst: storing(0, writeFloat),
    fstp: storing(1, writeFloat),
    fist: storing(0, writeInteger, round),
    fistp: storing(1, writeInteger, round),
    fisttp: storing(1, writeInteger, (_, value) => apply("f64.trunc", value)),
    fbstp: storing(1, writeDecimal, round),
    fxch: exchange,
    fincstp: ({ floats }) => floats.pop(),
    fdecstp: ({ floats }) => floats.pop(-1),
    fldcw: (machine, { operands: [from] }) =>
      machine.act(setGlobal(FLOAT_CONTROL, or(and(machine.read(from!), 0x1f3f), 0x40))),
    ficom: comparing(0, readInteger),
    ficomp: comparing(1, readInteger),
    ftst: (machine) => compareWith(machine, constant(0, "f64")),
    fxam: examine,
    fchs: replacing((top) => [apply("f64.neg", top)]),
    fabs: replacing((top) => [apply("f64.abs", top)]),
    fsqrt: replacing((top) => [apply("f64.sqrt", top)]),
    frndint: replacing((top, machine) => [round(machine, top)]),
    fscale: replacing((top, { floats }) => [call(scaled, top, floats.get(1))]),
    fxtract: replacing((top) => [call(exponentOf, top), call(significandOf, top)]),
    fprem: reducing(0),
    fprem1: reducing(1),
    fsin: sineOf(0),
    fcos: sineOf(1),
    fsincos: fromSineAndCosine((sin, cos) => [sin, cos]),
    fptan: fromSineAndCosine((sin, cos) => [apply("f64.div", sin, cos), constant(1, "f64")]),
    fpatan: combining((x, y) => call(angleOf, y, x)),
    f2xm1: replacing((top) => [call(powerOf2LessOne, top)]),
    fyl2x: combining((x, y) => apply("f64.mul", y, call(log2, x))),
    fyl2xp1: combining((x, y) => apply("f64.mul", y, call(log2OfOnePlus, x))),
  };
}
