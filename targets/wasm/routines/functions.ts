// The transcendental functions: each reduces its argument and then sums a Taylor series.
import type { Routine } from "../binary/module.js";
import { call, constant, type Expression, when } from "../tree/expression.js";
import { add, and, apply, choose, not } from "../tree/fold.js";
import { isBelow, isEqual, isFinite, local, minus, over, plus, polynomial, repeatWhile, returnIf } from "./notation.js";
import { returnUnless, set, sizeOf, times } from "./notation.js";
import { exponentOf, remainder, significandOf } from "./parts.js";

/** A right angle as a sum. Multiples of the first three are exact, up to `LARGE_ANGLE`. */
const RIGHT_ANGLE = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32];
const LARGE_ANGLE = 2 ** 20;
/** What `Math.PI` falls short by. */
const PI_REST = 1.2246467991473532e-16;

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** Of an angle plus a number of right angles. */
export const sine: Routine = {
  name: "x87.sine",
  takes: ["f64", "i32"],
  gives: ["f64"],
  body(angle, quarters) {
    const [turns, rest, square] = [local(), local(), local()];
    const series = (first: number): Expression =>
      times(
        square,
        polynomial(square, 9, (n) => (-1) ** (n + 1) / factorial(2 * n + first)),
      );
    return [
      returnIf(and(isEqual(angle, 0), not(quarters)), angle),
      repeatWhile(
        isBelow(LARGE_ANGLE, sizeOf(angle)),
        set(rest, call(remainder, angle, 2 * Math.PI, 0)),
        set(angle, minus(rest, times(minus(angle, rest), PI_REST / Math.PI))),
      ),
      set(turns, apply("f64.nearest", times(angle, 2 / Math.PI))),
      set(
        rest,
        RIGHT_ANGLE.reduce((left, part) => minus(left, times(turns, part)), angle),
      ),
      set(square, times(rest, rest)),
      set(quarters, add(quarters, apply("i32.trunc_sat_f64_s", turns))),
      set(rest, choose(and(quarters, 1), plus(1, series(2)), plus(rest, times(rest, series(3))))),
      choose(and(quarters, 2), apply("f64.neg", rest), rest),
    ];
  },
};

/** The angle of the point whose height comes first. */
export const angleOf: Routine = {
  name: "x87.angle",
  takes: ["f64", "f64"],
  gives: ["f64"],
  body(y, x) {
    const [slope, near, square, angle] = [local(), local(), local(), local()];
    const [across, up] = [sizeOf(x), sizeOf(y)];
    const tail = polynomial(square, 13, (n) => (-1) ** (n + 1) / (2 * n + 3));
    return [
      set(slope, over(apply("f64.min", across, up), apply("f64.max", across, up))),
      when(isEqual(across, up), set(slope, choose(isEqual(up, 0), constant(0, "f64"), 1))),
      // What is left beside the nearest of these slopes is at most 1/4.
      set(near, times(apply("f64.nearest", times(slope, 2)), 0.5)),
      set(slope, over(minus(slope, near), plus(1, times(slope, near)))),
      set(square, times(slope, slope)),
      set(angle, plus(slope, times(times(slope, square), tail))),
      ...[0.5, 1].map((each) => when(isEqual(near, each), set(angle, plus(angle, Math.atan(each))))),
      when(isBelow(across, up), set(angle, minus(Math.PI / 2, minus(angle, PI_REST / 2)))),
      when(isBelow(apply("f64.copysign", 1, x), 0), set(angle, minus(Math.PI, minus(angle, PI_REST)))),
      apply("f64.copysign", angle, y),
    ];
  },
};

/** For an argument that puts 1 plus it between the roots of 1/2 and of 2. */
const log2NearOne: Routine = {
  name: "x87.log2_near_one",
  takes: ["f64"],
  gives: ["f64"],
  body(excess) {
    const [ratio, square] = [local(), local()];
    const series = polynomial(square, 11, (n) => 2 / (2 * n + 3));
    return [
      set(ratio, over(excess, plus(2, excess))),
      set(square, times(ratio, ratio)),
      times(minus(excess, times(ratio, minus(excess, times(square, series)))), Math.LOG2E),
    ];
  },
};

export const log2: Routine = {
  name: "x87.log2",
  takes: ["f64"],
  gives: ["f64"],
  body(value) {
    const exponent = local();
    return [
      returnIf(isBelow(value, 0), constant(NaN, "f64")),
      set(exponent, call(exponentOf, value)),
      returnUnless(isFinite(exponent), exponent),
      set(value, call(significandOf, value)),
      when(isBelow(Math.SQRT2, value), set(value, times(value, 0.5)), set(exponent, plus(exponent, 1))),
      plus(exponent, call(log2NearOne, minus(value, 1))),
    ];
  },
};

export const log2OfOnePlus: Routine = {
  name: "x87.log2_of_one_plus",
  takes: ["f64"],
  gives: ["f64"],
  body: (value) => [
    returnIf(isBelow(sizeOf(value), 1 - Math.SQRT1_2), call(log2NearOne, value)),
    call(log2, plus(value, 1)),
  ],
};

/** For a power from -1 to 1. */
export const powerOf2LessOne: Routine = {
  name: "x87.power_of_2_less_one",
  takes: ["f64"],
  gives: ["f64"],
  body(power) {
    const natural = local();
    const series = polynomial(natural, 17, (n) => 1 / factorial(n + 2));
    return [
      returnUnless(isBelow(0, sizeOf(power)), power),
      returnUnless(isFinite(power), apply("f64.max", power, -1)),
      returnIf(isEqual(sizeOf(power), 1), apply("f64.max", power, -0.5)),
      set(natural, times(power, Math.LN2)),
      plus(natural, times(times(natural, natural), series)),
    ];
  },
};
