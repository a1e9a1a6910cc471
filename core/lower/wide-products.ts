// /DE: a product that keeps double width, in AX or (E)DX:(E)AX, until it is divided.
import { internalSymbol } from "../ir/nodes.js";
import { immediate } from "../ir/operands.js";
import { AX, CX, DX, generalRegister, type Register } from "../ir/registers.js";
import type { Step } from "../semantics/checked.js";
import type { ScalarType } from "../semantics/types.js";
import { registerValue } from "../semantics/values.js";
import type { Running } from "./arithmetic.js";
import type { Code } from "./code.js";
import type { Keep } from "./keep.js";
import { withLoaded, withOperand, withSoleOperand } from "./operands.js";
import { exponentOf, numberIn, unwrapped } from "./plain-values.js";
import { divideDouble, inAccumulator } from "./products.js";
import { only, PAIR, registersRead, setOf } from "./register-use.js";
import { shiftOp, withCount } from "./shifts.js";

const ONE = immediate(1);

function halvesOf({ size }: ScalarType): [low: Register, high: Register] {
  return [generalRegister(AX, size), generalRegister(size === 1 ? 4 : DX, size)];
}

function addWide(code: Code, type: ScalarType, step: Step, keep: Keep): void {
  const [low, high] = halvesOf(type);
  const operand = step.operand.kind === "negated" ? step.operand.operand : step.operand;
  const adds = (step.operator === "+") === (operand === step.operand);
  const [op, carry, borrow] = adds ? ["add", "adc", "sbb"] : ["sub", "sbb", "adc"];
  const request = { wanted: CX, size: type.size, keep, avoid: PAIR };
  const inner = unwrapped(operand, type.size);
  if (inner.kind === "constant" || !(type.signed || operand.type.signed)) {
    const isNegative =
      inner.kind === "constant" && !inner.symbol && (type.signed ? numberIn(type, inner)! : inner.value) < 0;
    withOperand(code, operand, request, (source) => code.emit(op, low, source));
    return code.emit(carry, high, immediate(isNegative ? -1 : 0));
  }
  withLoaded(code, operand, request, (term) => {
    code.emit(op, low, term);
    code.emit(carry, high, immediate(0));
    // A negative term has just counted as unsigned, one unit of the high half too much. Its sign bit puts that right.
    code.emit("shl", term, ONE);
    code.emit(borrow, high, immediate(0));
  });
}

function shiftOnce(code: Code, type: ScalarType, op: string): void {
  const [low, high] = halvesOf(type);
  code.emit(op, op === "shl" ? low : high, ONE);
  code.emit(op === "shl" ? "rcl" : "rcr", op === "shl" ? high : low, ONE);
}

/** Before the 386 no instruction shifts two registers at once, so they go a bit at a time, through the carry. */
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

/** The division that ends the double width. It gives the register with the result. */
function finishWide(code: Code, type: ScalarType, step: Step, keep: Keep): Register {
  let result = generalRegister(AX, type.size);
  const exponent = exponentOf(numberIn(type, step.operand));
  if (exponent === undefined) {
    withSoleOperand(code, step.operand, { size: type.size, keep, avoid: PAIR }, (divisor) => {
      result = divideDouble(code, type, step, divisor);
    });
  } else if (step.operator === "%") code.emit("and", result, immediate(2 ** exponent - 1));
  else shiftWide(code, type, shiftOp(">>", type), exponent);
  return result;
}

/** Runs steps whose operands the product cannot overwrite. */
function multiplyAndDivide(code: Code, running: Running, steps: readonly Step[], keep: Keep): void {
  const { register, type } = running;
  inAccumulator(code, running, keep, (accumulator, free) => {
    const [, high] = halvesOf(type);
    const withLow = free.holding(accumulator).with(register.number === AX ? 0 : setOf(register));
    withSoleOperand(code, steps[0]!.operand, { size: type.size, keep: withLow }, (factor) =>
      code.emit(type.signed ? "imul" : "mul", factor),
    );
    const withBoth = withLow.holding(high);
    for (const step of steps.slice(1, -1)) applyWide(code, type, step, withBoth);
    return finishWide(code, type, steps.at(-1)!, withBoth);
  });
}

/**
 * `steps` run from the product to the division. The product overwrites (E)DX and the accumulator, so each operand that
 * reads them, as in `a * b / DX`, is first copied to another register.
 */
export function computeWide(code: Code, running: Running, steps: readonly Step[], keep: Keep): void {
  const { register } = running;
  const lost = register.number === AX ? only(DX) : PAIR;
  const at = steps.findIndex(
    (step, number) => (number > 0 || register.number !== AX) && registersRead(step.operand) & lost,
  );
  const read = steps.reduce((registers, step) => registers | registersRead(step.operand), 0);
  if (at < 0) return multiplyAndDivide(code, running, steps, keep.with(read & ~PAIR));
  const step = steps[at]!;
  const avoid = PAIR | read | setOf(register);
  withLoaded(code, step.operand, { wanted: CX, size: register.size, keep: keep.holding(register), avoid }, (copy) => {
    const operand = {
      ...registerValue(copy, step.position),
      type: { ...step.operand.type, size: copy.size, float: false },
    };
    computeWide(code, running, steps.with(at, { ...step, operand }), keep.holding(copy));
  });
}
