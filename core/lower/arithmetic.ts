// Integer computations of up to 32 bits, one step at a time on a running value.
import { immediate, type Memory, type Operand } from "../ir/operands.js";
import { AX, CX, DX, generalRegister, isHighByte, type Register, wholeNumber } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Expression, Step, Value } from "../semantics/checked.js";
import { cutTo, type ScalarType } from "../semantics/types.js";
import { hasCall, numberOf } from "../semantics/values.js";
import type { Code } from "./code.js";
import { load, loadAfresh, lowPart, simpleOperand, unwrapped, withOperand } from "./load.js";
import { divide, multiply } from "./products.js";
import { holding, type Keep, only, readAfterEach, readLate, registersRead, setOf, without } from "./register-use.js";
import { computeWide } from "./wide-products.js";

export const IN_PLACE: Partial<Record<IntegerOperator, string>> = {
  "+": "add",
  "-": "sub",
  "&": "and",
  "|": "or",
  "^": "xor",
};

const CL = generalRegister(CX, 1);

/** The operand as a number of the computation's type, if it is one. */
export function numberIn(type: ScalarType, operand: Value): number | undefined {
  const number = numberOf(unwrapped(operand, type.size));
  return number === undefined ? undefined : cutTo(type, number);
}

export function exponentOf(number: number | undefined): number | undefined {
  return number !== undefined && number > 0 && (number & (number - 1)) === 0 ? 31 - Math.clz32(number) : undefined;
}

export function shiftOp(operator: IntegerOperator, { signed }: ScalarType): string {
  return operator === "<<" ? "shl" : signed ? "sar" : "shr";
}

/** Runs `use` with a shift count in CL. */
export function withCount(code: Code, count: Value, keep: Keep, use: (keep: Keep) => void): void {
  if (simpleOperand(code, count, 1) === CL) return use(keep | holding(CL));
  code.scratch({ wanted: CX, size: 2 }, keep, (_, rest) => {
    loadAfresh(code, CL, count, rest);
    use(rest | holding(CL));
  });
}

export function shiftBy(code: Code, op: string, target: Register | Memory, given: number): void {
  const count = given & 31;
  if (count > 1 && code.has(1, target.size)) return code.emit(op, target, immediate(count));
  const usesCx = target.kind === "register" && wholeNumber(target) === CX;
  if (count <= 3 || usesCx) {
    for (let left = count; left > 0; left--) code.emit(op, target, immediate(1));
    return;
  }
  code.scratch({ wanted: CX, size: 1 }, only(CX), () => {
    code.emit("mov", CL, immediate(count));
    code.emit(op, target, CL);
  });
}

function shift(code: Code, running: Register, type: ScalarType, { operator, operand }: Step, keep: Keep): void {
  const op = shiftOp(operator, type);
  const count = numberIn(type, operand);
  if (count !== undefined) return shiftBy(code, op, running, count);
  if (wholeNumber(running) !== CX)
    return withCount(code, operand, keep | holding(running), () => code.emit(op, running, CL));
  code.scratch(
    { wanted: DX, size: running.size, avoid: only(CX) | registersRead(operand) },
    keep | only(DX),
    (copy, rest) => {
      code.move(copy, running);
      withCount(code, operand, rest | holding(copy) | (running.size === 1 ? only(CX) : 0), () =>
        code.emit(op, copy, CL),
      );
      code.move(running, copy);
    },
  );
}

/** The register that the contract gives a later operand which has to be loaded. */
export function operandScratch(running: Register, operand: Value, isFactor = false): number {
  if (wholeNumber(running) !== AX) return AX;
  return isFactor || hasCall(operand) ? DX : CX;
}

function combine(code: Code, running: Register, { operator, operand }: Step, keep: Keep): void {
  const flips = operand.kind === "negated" && (operator === "+" || operator === "-");
  const op = IN_PLACE[flips ? (operator === "+" ? "-" : "+") : operator]!;
  const request = { size: running.size, wanted: operandScratch(running, operand), avoid: setOf(running) };
  withOperand(code, flips ? operand.operand : operand, request, keep | holding(running), (source: Operand) =>
    code.emit(op, running, source),
  );
}

/** `leavesHigh` asks for the remainder, or the product's high half, to be left in (E)DX. */
export function applyStep(
  code: Code,
  running: Register,
  type: ScalarType,
  step: Step,
  keep: Keep,
  leavesHigh: boolean,
): void {
  const { operator, operand } = step;
  if (IN_PLACE[operator]) return combine(code, running, step, keep);
  if (operator === "<<" || operator === ">>") return shift(code, running, type, step, keep);
  const exponent = exponentOf(numberIn(type, operand));
  if (exponent === undefined)
    return (operator === "*" ? multiply : divide)(code, running, type, step, keep, leavesHigh);
  if (operator === "%") code.emit("and", running, immediate(2 ** exponent - 1));
  else shiftBy(code, shiftOp(operator === "*" ? "<<" : ">>", type), running, exponent);
}

const isProduct = ({ operator }: Step): boolean => operator === "*" || operator === "/" || operator === "%";

/** `isNamed` says that the program named the register, so it may also read what a product leaves in (E)DX. */
export function compute(code: Code, running: Register, expression: Expression, outerKeep: Keep, isNamed = false): void {
  const { type, first, steps } = expression;
  const keep = without(outerKeep, setOf(running));
  if (
    isHighByte(running) &&
    wholeNumber(running) === AX &&
    steps.some((step) => isProduct(step) || hasCall(step.operand))
  ) {
    return code.scratch(
      { wanted: DX, size: 1, avoid: only(AX) | readLate(expression) },
      keep | only(DX),
      (other, rest) => {
        compute(code, other, expression, rest | only(AX));
        code.move(running, lowPart(other, 1)!);
      },
    );
  }
  const later = steps.length ? readAfterEach([first, ...steps.map((step) => step.operand)]) : [0];
  load(code, running, first, keep | later[0]!, type.signed);
  for (let at = 0; at < steps.length; at++) {
    const step = steps[at]!;
    if (step.wide) {
      const start = at;
      while (steps[at]!.operator !== "/" && steps[at]!.operator !== "%") at++;
      computeWide(code, running, type, steps.slice(start, at + 1), without(keep | later[at + 1]!, setOf(running)));
    } else {
      const leavesHigh = at === steps.length - 1 && running.number === AX && (isNamed || step.operator !== "*");
      applyStep(code, running, type, step, without(keep | later[at + 1]!, setOf(running)), leavesHigh);
    }
  }
}
