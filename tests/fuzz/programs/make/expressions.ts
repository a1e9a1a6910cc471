// Makes random operands, expressions and calls.
import { AX, constant, isVariable, lone } from "../tree.js";
import type { Address, Call, Expression, Operand, Owner, Register, Routine, Type, Variable } from "../tree.js";
import { type Filter, isScalar, PlaceMaker } from "./places.js";

export const ACCUMULATOR = 1 << AX;
export const OPERATORS = ["+", "+", "+", "-", "-", "*", "*", "&", "|", "^", "^", "<<", ">>", "/", "%"];
export const REAL_OPERATORS = ["+", "+", "-", "-", "*", "*", "/"];

export const isReal: Filter = ({ type }) => !!type.real;
export const isExtra: Filter = (variable) => isScalar(variable) && (isReal(variable) || variable.type.size === 8);
export const hasAddress: Filter = (variable) => isScalar(variable) && !variable.bits;

export class ExpressionMaker extends PlaceMaker {
  /** The functions that any later one may call by name. */
  protected readonly callable: Routine[] = [];

  /** A value that suits the type. */
  protected valueFor(type: Type, depth: number, banned: number, bannedFirst = banned): Expression {
    if (type.real) return this.realExpression(depth, banned);
    const extra = type.size === 8 && this.chance(0.7) && this.memory(depth, banned, (each) => each.type === type);
    if (extra) return { first: extra, steps: this.chance(0.4) ? [] : this.steps(depth, banned, 0, type) };
    const real = this.likes("reals") && this.chance(0.1) ? this.realExpression(depth, banned) : undefined;
    if (real?.first.kind === "place" && real.first.type.real) return { ...real, prefix: real.first.type };
    return this.expression(depth, banned, bannedFirst, type.size < 8);
  }

  protected realExpression(depth: number, banned: number, first = this.realOperand(depth, banned)): Expression {
    const steps = this.several(this.pick([0, 0, 1, 1, 2, 3]), () => ({
      operator: this.pick(REAL_OPERATORS),
      operand: this.realOperand(depth, banned),
    }));
    return { first, steps: first.kind === "number" && steps[0]?.operand.kind === "number" ? [] : steps };
  }

  protected call(depth: number, banned: number, callee = this.pick(this.callable)): Call | undefined {
    // A relative call would go astray in code that is copied.
    if (!callee || this.scope.routine.copied) return undefined;
    const owner = callee.owner && this.object(callee.owner, banned);
    const given = callee.parameters.map((parameter) => this.argument(parameter, depth - 1, banned | ACCUMULATOR));
    const mayPoint = !owner && !callee.distance && !callee.flag && callee.convention !== "fastcall";
    const route = mayPoint && this.chance(0.4 * this.likes("routes")) ? "pointer" : "name";
    return { kind: "call", callee, arguments: given, owner, type: callee.type, route };
  }

  protected addressOf(depth: number, banned: number, accepts = hasAddress): Address & { kind: "address" } {
    return { kind: "address", place: this.place(depth, banned, accepts) ?? this.place(depth, banned, hasAddress)! };
  }

  protected operand(depth: number, banned: number): Operand {
    const call = depth > 0 && this.chance(this.tastes.calls) ? this.call(depth, banned) : undefined;
    if (call) return call;
    if (depth > 0 && this.chance(0.08))
      return { kind: "group", expression: this.computation(depth - 1, banned, banned, 1) };
    const extra = this.extras.length && this.chance(0.1) && this.memory(depth, banned, isExtra);
    if (extra) return extra;
    return this.chance(0.05) ? { kind: "negated", operand: this.stored(depth, banned) } : this.stored(depth, banned);
  }

  protected rightOperand(operator: string, depth: number, banned: number): Operand {
    const masked = (by: string, value: number): Operand => ({
      kind: "group",
      expression: { first: this.stored(depth - 1, banned), steps: [{ operator: by, operand: constant(value) }] },
    });
    if (operator === "<<" || operator === ">>")
      return this.chance(0.7) ? constant(this.below(8)) : this.chance(0.7) ? masked("&", 7) : this.stored(0, banned);
    const divides = operator === "/" || operator === "%";
    if (this.chance(0.4))
      return constant(divides ? this.pick([1, 2, 3, 4, 7, 8, 10, 16, 100, 127, -3]) : this.number());
    return divides && this.chance(0.5) ? masked("|", 1) : this.operand(depth, banned);
  }

  /** It never starts with two numbers, which would be folded in 32 bits. */
  protected computation(depth: number, banned: number, bannedFirst: number, leastSteps = 0): Expression {
    const mayRun = !(bannedFirst & ACCUMULATOR) && this.chance(0.4);
    const first = mayRun ? this.stored(0, bannedFirst) : this.operand(depth, banned);
    return { first, steps: this.steps(depth, banned, leastSteps) };
  }

  protected expression(depth: number, banned: number, bannedFirst = banned, mayHavePrefix = true): Expression {
    if (this.chance(0.15)) {
      const steps = this.several(this.below(2), () => ({
        operator: this.pick(["-", "+", "&"]),
        operand: this.stored(depth, banned),
      }));
      return { first: constant(this.number()), steps };
    }
    const expression = this.computation(depth, banned, bannedFirst);
    return mayHavePrefix && expression.first.kind === "place" && this.chance(0.08)
      ? { ...expression, prefix: this.pick(this.integers) }
      : expression;
  }

  protected steps(depth: number, banned: number, least = 0, like?: Type): Expression["steps"] {
    return this.several(least + this.pick([0, 0, 0, 0, 1, 1, 1, 2, 2, 3]), () => {
      const operator = this.pick(OPERATORS);
      const isAlike = like && operator.length === 1 && this.chance(0.5);
      const alike = isAlike && this.memory(depth, banned, ({ type }) => type === like);
      return { operator, operand: alike || this.rightOperand(operator, depth, banned) };
    });
  }

  private realOperand(depth: number, banned: number): Operand {
    const real = () => this.memory(depth, banned, isReal);
    return this.choose<Operand>([
      [10, real],
      [4, () => constant(this.realNumber())],
      [2, () => this.stored(depth, banned)],
      [1, () => ((operand) => operand && { kind: "negated", operand })(real())],
      [depth, () => this.call(depth, banned)],
      [depth / 2, () => ({ kind: "group", expression: this.realExpression(0, banned) })],
    ]);
  }

  private object(struct: Type, banned: number): Owner {
    if (this.scope.routine.owner === struct && this.chance(0.6)) return { kind: "this", type: struct };
    return this.place(this.below(2), banned | ACCUMULATOR, ({ type }) => type === struct)!;
  }

  private argument(parameter: Variable | Register, depth: number, banned: number): Expression {
    const { type } = parameter;
    if (!isVariable(parameter)) {
      const own = banned | (1 << parameter.number);
      return type.real ? this.realExpression(depth, own) : this.expression(depth, own, 0xff, false);
    }
    const { pointer, isDepth } = parameter;
    if (isDepth) return { first: this.stored(0, banned), steps: [{ operator: "&", operand: constant(3) }] };
    if (!pointer) return this.valueFor(type, depth, banned);
    return lone(this.addressOf(depth, banned, (each) => hasAddress(each) && each.type.size >= pointer.to.size));
  }
}
