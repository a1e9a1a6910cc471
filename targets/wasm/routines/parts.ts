// Routines that take doubles apart and put them together. Each is exact.
import type { Routine } from "../binary/module.js";
import { call, constant, type Expression, type Term, when } from "../tree/expression.js";
import { add, and, apply, bit, choose, highHalf, not, or, shiftLeft, shiftRight } from "../tree/fold.js";
import { isBelow, isEqual, isFinite, local, minus, plus, repeatWhile, returnIf, returnUnless } from "./notation.js";
import { set, sizeOf, times } from "./notation.js";

const [BIAS, FRACTION_BITS, LEAST_NORMAL] = [1023, 52, 2 ** -1022];
const [EXTENDED_BIAS, EXTENDED_TOP] = [16383, 0x7fff];

const bitsOf = (value: Expression): Expression => apply("i64.reinterpret_f64", value);
const isOrdinary = (value: Expression): Expression => and(isFinite(value), isBelow(0, sizeOf(value)));
const clamped = (value: Term, limit: number): Expression => apply("f64.max", apply("f64.min", value, limit), -limit);

/** Takes the control word. */
export const rounded: Routine = {
  name: "x87.round",
  takes: ["f64", "i32"],
  gives: ["f64"],
  body: (value, control) => [
    ...(["f64.nearest", "f64.floor", "f64.ceil"] as const).map((op, mode) =>
      returnIf(apply("i32.eq", and(shiftRight(control, 10), 3), mode), apply(op, value)),
    ),
    apply("f64.trunc", value),
  ],
};

/** The value times 2 to the power of a number's whole part. */
export const scaled: Routine = {
  name: "x87.scale",
  takes: ["f64", "f64"],
  gives: ["f64"],
  body(value, power) {
    const steps = [local(), local(), local()];
    const factorOf = (step: Expression): Expression => {
      const exponent = apply("i64.add", apply("i64.trunc_sat_f64_s", step), BIAS);
      return apply("f64.reinterpret_i64", apply("i64.shl", exponent, FRACTION_BITS));
    };
    return [
      returnUnless(isFinite(power), times(value, apply("f64.max", power, 0))),
      set(power, apply("f64.trunc", power)),
      ...steps.flatMap((step) => [set(step, clamped(power, BIAS - 1)), set(power, minus(power, step))]),
      // The largest step comes last, so that only it can round.
      steps.reduceRight((product, step) => times(product, factorOf(step)), value),
    ];
  },
};

export const exponentOf: Routine = {
  name: "x87.exponent",
  takes: ["f64"],
  gives: ["f64"],
  body(value) {
    const biased = (each: Expression): Expression => apply("f64.convert_i32_s", shiftRight(highHalf(bitsOf(each)), 20));
    return [
      set(value, sizeOf(value)),
      returnUnless(isFinite(value), value),
      returnIf(isEqual(value, 0), constant(-Infinity, "f64")),
      returnIf(isBelow(value, LEAST_NORMAL), minus(biased(times(value, 2 ** 64)), BIAS + 64)),
      minus(biased(value), BIAS),
    ];
  },
};

/** From 1 up to 2, with the value's sign. */
export const significandOf: Routine = {
  name: "x87.significand",
  takes: ["f64"],
  gives: ["f64"],
  body: (value) => [returnUnless(isOrdinary(value), value), call(scaled, value, minus(0, call(exponentOf, value)))],
};

/** The first eight of the x87's own ten bytes. */
export const mantissaOf: Routine = {
  name: "x87.mantissa",
  takes: ["f64"],
  gives: ["i64"],
  body: (value) => [
    returnIf(isEqual(value, 0), constant(0, "i64")),
    apply("i64.or", apply("i64.shl", bitsOf(call(significandOf, value)), 63 - FRACTION_BITS), -(2 ** 63)),
  ],
};

/** The other two. */
export const exponentWord: Routine = {
  name: "x87.exponent_word",
  takes: ["f64"],
  gives: ["i32"],
  body(value) {
    const exponent = add(apply("i32.trunc_sat_f64_s", call(exponentOf, value)), EXTENDED_BIAS);
    const field = choose(isOrdinary(value), exponent, choose(isEqual(value, 0), 0, EXTENDED_TOP));
    return [or(field, shiftLeft(apply("i64.lt_s", bitsOf(value), 0), 15))];
  },
};

export const fromExtended: Routine = {
  name: "x87.from_extended",
  takes: ["i64", "i32"],
  gives: ["f64"],
  body(mantissa, word) {
    const exponent = and(word, EXTENDED_TOP);
    const power = apply("f64.convert_i32_s", add(exponent, -EXTENDED_BIAS - 63));
    const special = choose(apply("i64.eqz", apply("i64.shl", mantissa, 1)), constant(Infinity, "f64"), NaN);
    const finite = call(scaled, apply("f64.convert_i64_u", mantissa), power);
    const size = choose(apply("i32.eq", exponent, EXTENDED_TOP), special, finite);
    return [apply("f64.copysign", size, choose(bit(word, 15), constant(-1, "f64"), 1))];
  },
};

/** Long division of the sizes, which leaves the remainder in `rest` and the quotient's low bits in `low`. */
function dividing([value, by, toNearest]: readonly Expression[], rest: Expression, low: Expression): Expression[] {
  const [step, divisor] = [local(), local()];
  const takeAway = (amount: Expression): Expression[] => [set(rest, minus(rest, amount)), set(low, add(low, 1))];
  const isPastHalf = or(isBelow(divisor, plus(rest, rest)), and(isEqual(divisor, plus(rest, rest)), and(low, 1)));
  return [
    set(rest, sizeOf(value!)),
    set(divisor, sizeOf(by!)),
    when(not(and(isFinite(rest), isBelow(0, divisor))), set(rest, NaN)),
    when(
      apply("f64.ge", rest, divisor),
      set(step, call(scaled, divisor, minus(call(exponentOf, rest), call(exponentOf, divisor)))),
      repeatWhile(
        apply("f64.ge", step, divisor),
        set(low, shiftLeft(low, 1)),
        when(apply("f64.ge", rest, step), ...takeAway(step)),
        set(step, times(step, 0.5)),
      ),
    ),
    when(and(toNearest!, and(isFinite(divisor), isPastHalf)), ...takeAway(divisor)),
  ];
}

/** The third argument is 1 to round the quotient to the nearest, and 0 to round it towards zero. */
export const remainder: Routine = {
  name: "x87.remainder",
  takes: ["f64", "f64", "i32"],
  gives: ["f64"],
  body(...parameters) {
    const rest = local();
    return [...dividing(parameters, rest, local("i32")), times(rest, apply("f64.copysign", 1, parameters[0]!))];
  },
};

export const quotientBits: Routine = {
  name: "x87.quotient_bits",
  takes: ["f64", "f64", "i32"],
  gives: ["i32"],
  body(...parameters) {
    const low = local("i32");
    return [...dividing(parameters, local(), low), low];
  },
};
