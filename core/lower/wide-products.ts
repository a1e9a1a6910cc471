// /DE: a product that keeps double width, in AX or (E)DX:(E)AX, until it is divided.
import { internalSymbol } from "../ir/nodes.js";
import { immediate } from "../ir/operands.js";
import { AX, CX, DX, generalRegister, type Register } from "../ir/registers.js";
import type { Step } from "../semantics/checked.js";
import type { ScalarType } from "../semantics/types.js";
import { registerValue } from "../semantics/values.js";
import { exponentOf, numberIn, shiftOp, withCount } from "./arithmetic.js";
import type { Code } from "./code.js";
import { unwrapped, withLoaded, withOperand } from "./load.js";
import { divideDouble, inAccumulator, withSoleOperand } from "./products.js";
import { holding, type Keep, only, registersRead, setOf } from "./register-use.js";

const PAIR = only(AX) | only(DX);
const ONE = immediate(1);

function halvesOf({ size }: ScalarType): [low: Register, high: Register] {
  return [generalRegister(AX, size), generalRegister(size === 1 ? 4 : DX, size)];
}

function addWide(code: Code, type: ScalarType, step: Step, keep: Keep): void {
  const [low, high] = halvesOf(type);
  const operand = step.operand.kind === "negated" ? step.operand.operand : step.operand;
  const adds = (step.operator === "+") === (operand === step.operand);
  const [op, carry, borrow] = adds ? ["add", "adc", "sbb"] : ["sub", "sbb", "adc"];
  const request = { size: type.size, wanted: CX, avoid: PAIR };
  const inner = unwrapped(operand, type.size);
  if (inner.kind === "constant" || !(type.signed || operand.type.signed)) {
    const isNegative =
      inner.kind === "constant" && !inner.symbol && (type.signed ? numberIn(type, inner)! : inner.value) < 0;
    withOperand(code, operand, request, keep, (source) => code.emit(op, low, source));
    return code.emit(carry, high, immediate(isNegative ? -1 : 0));
  }
  withLoaded(code, operand, request, keep, (term) => {
    code.emit(op, low, term);
    code.emit(carry, high, immediate(0));
    code.emit("shl", term, ONE);
    code.emit(borrow, high, immediate(0));
  });
}

function shiftOnce(code: Code, type: ScalarType, op: string): void {
  const [low, high] = halvesOf(type);
  code.emit(op, op === "shl" ? low : high, ONE);
  code.emit(op === "shl" ? "rcl" : "rcr", op === "shl" ? high : low, ONE);
}

function shiftWide(code: Code, type: ScalarType, op: string, count: number | Register): void {
  const [low, high] = halvesOf(type);
  if (type.size > 1 && code.has(3, type.size)) {
    const by = typeof count === "number" ? immediate(count) : count;
    const [into, from] = op === "shl" ? [high, low] : [low, high];
    code.emit(op === "shl" ? "shld" : "shrd", into, from, by);
    return code.emit(op, from, by);
  }
  if (typeof count === "number") {
    for (let left = count; left > 0; left--) shiftOnce(code, type, op);
    return;
  }
  const [again, done] = [internalSymbol("shift"), internalSymbol("shifted")];
  code.push(code.whole(count));
  code.mark(again);
  code.emit("sub", count, ONE);
  code.jump("jb", done);
  shiftOnce(code, type, op);
  code.jump("jmp", again);
  code.mark(done);
  code.pop(code.whole(count));
}

function applyWide(code: Code, type: ScalarType, step: Step, keep: Keep): void {
  if (step.operator === "+" || step.operator === "-") return addWide(code, type, step, keep);
  const [op, count] = [shiftOp(step.operator, type), numberIn(type, step.operand)];
  if (count !== undefined) shiftWide(code, type, op, count & 31);
  else withCount(code, step.operand, keep, () => shiftWide(code, type, op, generalRegister(CX, 1)));
}

function finishWide(code: Code, type: ScalarType, step: Step, keep: Keep): Register {
  let result = generalRegister(AX, type.size);
  const exponent = exponentOf(numberIn(type, step.operand));
  if (exponent === undefined)
    withSoleOperand(
      code,
      step.operand,
      type.size,
      PAIR,
      keep,
      (divisor) => (result = divideDouble(code, type, step, divisor)),
    );
  else if (step.operator === "%") code.emit("and", result, immediate(2 ** exponent - 1));
  else shiftWide(code, type, shiftOp(">>", type), exponent);
  return result;
}

/** The product overwrites (E)DX, and the accumulator, so an operand that reads them is copied beforehand. */
function withOperandsSafe(
  code: Code,
  running: Register,
  steps: readonly Step[],
  keep: Keep,
  use: (steps: readonly Step[], keep: Keep) => void,
): void {
  const lost = running.number === AX ? only(DX) : PAIR;
  const at = steps.findIndex(
    (step, number) => (number > 0 || running.number !== AX) && registersRead(step.operand) & lost,
  );
  const read = steps.reduce((registers, step) => registers | registersRead(step.operand), 0);
  if (at < 0) return use(steps, keep | (read & ~PAIR));
  const step = steps[at]!;
  const request = { size: running.size, wanted: CX, avoid: PAIR | read | setOf(running) };
  withLoaded(code, step.operand, request, keep | holding(running), (copy) => {
    const operand = {
      ...registerValue(copy, step.position),
      type: { ...step.operand.type, size: copy.size, float: false },
    };
    withOperandsSafe(code, running, steps.with(at, { ...step, operand }), keep | holding(copy), use);
  });
}

/** `given` runs from the product to the division. */
export function computeWide(
  code: Code,
  running: Register,
  type: ScalarType,
  given: readonly Step[],
  outerKeep: Keep,
): void {
  withOperandsSafe(code, running, given, outerKeep, (steps, keep) =>
    inAccumulator(code, running, keep, running.number === AX, (accumulator, free) => {
      const [, high] = halvesOf(type);
      const rest = free | holding(accumulator) | (running.number === AX ? 0 : setOf(running));
      withSoleOperand(code, steps[0]!.operand, type.size, 0, rest, (factor) =>
        code.emit(type.signed ? "imul" : "mul", factor),
      );
      for (const step of steps.slice(1, -1)) applyWide(code, type, step, rest | holding(high));
      return finishWide(code, type, steps.at(-1)!, rest | holding(high));
    }),
  );
}
