// Integer computations of up to 32 bits, one step at a time on a running value.
import { immediate } from "../ir/operands.js";
import { AX, DX, isHighByte, type Register, wholeNumber } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Step } from "../semantics/checked.js";
import type { ScalarType } from "../semantics/types.js";
import { hasCall } from "../semantics/values.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { operandScratch, withOperand } from "./operands.js";
import { exponentOf, lowPart, numberIn } from "./plain-values.js";
import { divide, multiply } from "./products.js";
import { only, readAfterEach, readLate, setOf } from "./register-use.js";
import { shift, shiftBy, shiftOp } from "./shifts.js";
import { computeWide } from "./wide-products.js";

/** The value that a step works on. */
export interface Running {
  readonly register: Register;
  readonly type: ScalarType;
  /** Whether the program may afterwards read the remainder, or the product's high half, in (E)DX. */
  readonly leavesHigh: boolean;
}

/** The operators that are one instruction, whose first operand can be any register or memory. */
export const IN_PLACE: Partial<Record<IntegerOperator, string>> = {
  "+": "add",
  "-": "sub",
  "&": "and",
  "|": "or",
  "^": "xor",
};

const isProduct = ({ operator }: Step): boolean => operator === "*" || operator === "/" || operator === "%";

/** A step with one of the `IN_PLACE` operators. `a + -b` is done as `a - b`, so that `b` need not be loaded. */
function combine(code: Code, register: Register, { operator, operand }: Step, keep: Keep): void {
  const flips = operand.kind === "negated" && (operator === "+" || operator === "-");
  const op = IN_PLACE[flips ? (operator === "+" ? "-" : "+") : operator]!;
  const wanted = operandScratch(register, operand);
  const request = { wanted, size: register.size, keep: keep.holding(register), avoid: setOf(register) };
  withOperand(code, flips ? operand.operand : operand, request, (source) => code.emit(op, register, source));
}

export function applyStep(code: Code, running: Running, step: Step, keep: Keep): void {
  const { register, type } = running;
  const { operator, operand } = step;
  if (IN_PLACE[operator]) return combine(code, register, step, keep);
  if (operator === "<<" || operator === ">>") return shift(code, running, step, keep);
  const exponent = exponentOf(numberIn(type, operand));
  if (exponent === undefined) return (operator === "*" ? multiply : divide)(code, running, step, keep);
  if (operator === "%") code.emit("and", register, immediate(2 ** exponent - 1));
  else shiftBy(code, shiftOp(operator === "*" ? "<<" : ">>", type), register, exponent);
}

/** A product or a call would overwrite AH itself, so a computation for AH that has one is done in another register. */
function computeForAh(code: Code, ah: Register, expression: Expression, keep: Keep): void {
  const avoid = only(AX) | readLate(expression);
  code.scratch({ wanted: DX, size: 1, keep: keep.with(only(DX)), avoid }, (other, rest) => {
    compute(code, other, expression, rest.with(only(AX)));
    code.move(ah, lowPart(other, 1)!);
  });
}

/** `isNamed` says that the program named the register, so after `AX = a * b` it may read the high half in DX. */
export function compute(
  code: Code,
  register: Register,
  expression: Expression,
  outerKeep: Keep,
  isNamed = false,
): void {
  const { type, first, steps } = expression;
  const keep = outerKeep.without(setOf(register));
  const isAh = isHighByte(register) && wholeNumber(register) === AX;
  if (isAh && steps.some((step) => isProduct(step) || hasCall(step.operand)))
    return computeForAh(code, register, expression, keep);
  const later = steps.length ? readAfterEach([first, ...steps.map((step) => step.operand)]) : [0];
  const keptDuring = (at: number): Keep => keep.with(later[at + 1]! & ~setOf(register));
  const isAccumulator = register.number === AX;
  load(code, register, first, keep.with(later[0]!), type.signed);
  for (let at = 0; at < steps.length; at++) {
    const step = steps[at]!;
    if (step.wide) {
      const start = at;
      while (steps[at]!.operator !== "/" && steps[at]!.operator !== "%") at++;
      computeWide(code, { register, type, leavesHigh: isAccumulator }, steps.slice(start, at + 1), keptDuring(at));
    } else {
      const leavesHigh = at === steps.length - 1 && isAccumulator && (isNamed || step.operator !== "*");
      applyStep(code, { register, type, leavesHigh }, step, keptDuring(at));
    }
  }
}
