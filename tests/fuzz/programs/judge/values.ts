// Evaluates expressions as the language defines them.
import type { Call, Expression, Operand, Target, Type } from "../tree.js";
import { apply, cut, demand, isWidened, wrap } from "./arithmetic.js";
import { Machine } from "./machine.js";
import { fetch } from "./memory.js";
import { applyReal, tame, toReal } from "./reals.js";

export abstract class Values extends Machine {
  /** What a division in the last step left, if there was one. */
  protected remainder: bigint | undefined;

  /** `leads` says that nothing in the statement comes before it, so that nothing is saved around the call. */
  protected abstract result(call: Call, leads: boolean): bigint;

  protected operand(operand: Operand, type: Type, isFirst = false, leads = false): bigint {
    if (operand.kind === "number") return cut(type, BigInt(operand.value));
    if (operand.kind === "negated") return cut(type, -this.operand(operand.operand, type, isFirst));
    if (operand.kind === "group") return this.expression(operand.expression, type);
    demand("type" in operand);
    if (operand.type.real) return this.rounded(this.realOperand(operand, leads), type);
    if (operand.kind === "call") return cut(type, this.result(operand, leads));
    const signed = operand.type.signed || (operand.kind === "register" && isFirst && type.signed);
    const size = Math.min(operand.type.size, type.size);
    return cut(type, fetch(this.cell(operand), { name: "", size, signed }));
  }

  /** A float comes back as its bits. */
  protected expression(expression: Expression, outer: Type, leads = false, widens = true): bigint {
    const type = expression.prefix ?? outer;
    if (type.real) {
      const value = this.real(expression, leads, outer.size < 8 && !this.program.fast);
      // Whether `float` in front rounds to a float on the way is left open.
      if (type.size === 4 && outer !== type) demand(Math.fround(value) === value);
      this.remainder = undefined;
      return this.rounded(value, outer);
    }
    const value = this.integer(expression, type, leads, widens);
    return outer.real ? this.rounded(toReal(value, type), outer) : cut(outer, value);
  }

  protected real({ first, steps }: Expression, leads = false, mayRound = false): number {
    return steps.reduce(
      (running, { operator, operand }, at) =>
        applyReal(operator, running, this.realOperand(operand), mayRound && at === steps.length - 1),
      this.realOperand(first, leads),
    );
  }

  private realOperand(operand: Operand, leads = false): number {
    if (operand.kind === "number") return operand.value;
    if (operand.kind === "negated") return tame(-this.realOperand(operand.operand));
    if (operand.kind === "group") return this.real(operand.expression);
    const { type } = operand as Target;
    return toReal(
      operand.kind === "call" ? this.result(operand, leads) : fetch(this.cell(operand as Target), type),
      type,
    );
  }

  private integer({ first, steps }: Expression, type: Type, leads: boolean, widens: boolean) {
    // Parentheses around the whole of it change nothing.
    let running =
      first.kind === "group" && !steps.length
        ? this.expression(first.expression, type, false, widens)
        : this.operand(first, type, true, leads);
    let [isWide, remainder] = [false, undefined as bigint | undefined];
    steps.forEach((step, at) => {
      const right = step.running ? running : this.operand(step.operand, type);
      const divides = step.operator === "/" || step.operator === "%";
      // Whether such a term counts as negative is left open.
      if (isWide && (step.operator === "+" || step.operator === "-"))
        demand(!step.running && step.operand.kind !== "negated" && (type.signed || right < 2 ** (8 * type.size - 1)));
      const result = apply(step, running, right, type);
      remainder = divides ? running % right : undefined;
      isWide = divides ? false : isWide || (this.program.wide && widens && isWidened(steps, at, type));
      running = wrap(type, type.size * (isWide ? 2 : 1), result);
    });
    this.remainder = remainder;
    return running;
  }
}
