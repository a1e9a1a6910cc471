// Makes the statements that change a value.
import { AX, constant, DX, isFar, lone, named } from "../tree.js";
import type { Expression, Of, Operand, Place, Register, Statement, Target } from "../tree.js";
import { ACCUMULATOR, ExpressionMaker, hasAddress, isExtra, OPERATORS, REAL_OPERATORS } from "./expressions.js";
import { type Filter, isStruct, isWhole } from "./places.js";

const ASSEMBLY = ["mov", "mov", "add", "sub", "and", "or", "xor", "xchg", "cmp", "inc", "dec", "neg", "not"];

export class ChangeMaker extends ExpressionMaker {
  protected assignment(target = this.target()): Of<"assign"> {
    const { recent } = this.scope;
    const own = target.kind === "register" ? 1 << target.number : 0;
    // Only the first operand may be the register that holds the running value.
    const value = own ? this.expression(2, ACCUMULATOR | own, 0, false) : this.valueFor(target.type, 2, ACCUMULATOR, 0);
    if (own) recent.push(target as Register);
    if (isExtra(target)) return { kind: "assign", targets: [target], value };
    const mayChain = target.kind === "place" && !target.owner && target.index === undefined;
    const second = mayChain && this.chance(0.1) ? this.plain(isWhole) : undefined;
    if (!second && this.chance(0.05)) this.addRunningStep(target, value);
    if (!own && this.chance(this.tastes.registers / 2))
      recent.push({ ...this.register(target.type.size, [value.steps.at(-1)?.operator === "/" ? DX : AX]), offset: 0 });
    return { kind: "assign", targets: second ? [target, second] : [target], value };
  }

  protected update(operator = this.pick(OPERATORS), accepts?: Filter): Of<"update"> {
    const target = this.stored(2, this.chance(0.4) ? 0 : ACCUMULATOR, accepts);
    const isAccumulator = target.kind === "register" && target.number === AX;
    const right = this.rightOperand(operator, isAccumulator ? 0 : 2, ACCUMULATOR);
    if (isAccumulator || "<<>>/%".includes(operator) || this.chance(0.3))
      return { kind: "update", target, operator, value: right.kind === "group" ? right.expression : lone(right) };
    const value = this.expression(2, ACCUMULATOR);
    if (target.kind !== "register" && this.chance(0.1)) this.addRunningStep(target, value);
    return { kind: "update", target, operator, value };
  }

  protected unary(): Statement {
    return { kind: "unary", target: this.stored(2, 0), operator: this.pick(["++", "--", "-", "!"]) };
  }

  protected swap(): Statement | undefined {
    const left = this.stored(1, ACCUMULATOR, isWhole);
    const candidates = this.several(6, () => this.stored(1, ACCUMULATOR, isWhole));
    const right = candidates.find((each) => each.type.size === left.type.size && !isFar(each));
    return right && { kind: "swap", left, right };
  }

  /** A change to a float, a double or a qword. */
  protected extraChange(): Statement {
    const target = this.memory(2, 0, isExtra)!;
    const { type } = target;
    const operator = this.pick(type.real ? REAL_OPERATORS : OPERATORS);
    const isLone = !type.real && "<<>>/%".includes(operator);
    const value = () =>
      isLone ? lone(this.rightOperand(operator, 1, ACCUMULATOR)) : this.valueFor(type, 1, ACCUMULATOR);
    const other = (banned: number) => this.memory(1, banned, (each) => each.type === type) ?? target;
    return this.choose<Statement>([
      [6, () => this.assignment(target)],
      [2, () => ({ kind: "assign", targets: [target], value: lone(other(0)) })],
      [4, () => ({ kind: "update", target, operator, value: value() })],
      [1, () => ({ kind: "unary", target, operator: this.pick(["++", "--", "-", type.real ? "-" : "!"]) })],
      [
        1,
        () =>
          ((right) => (isFar(right) ? undefined : { kind: "swap", left: other(ACCUMULATOR), right }))(
            other(ACCUMULATOR),
          ),
      ],
    ]);
  }

  protected fieldChange(): Statement | Statement[] | undefined {
    const target = this.place(2, 0, ({ bits }) => !!bits);
    if (!target) return undefined;
    const storing = (source: Operand): Statement => ({ kind: "assign", targets: [target], value: lone(source) });
    const register = this.register(target.type.size);
    return this.choose<Statement | Statement[]>([
      [3, () => this.assignment(target)],
      [2, () => storing(this.stored(0, 0))],
      [2, () => [this.assignment(register), storing(register), this.observe(register)]],
      [2, () => this.observe(target)],
      [1, () => ({ kind: "unary", target, operator: this.pick(["++", "--", "-", "!"]) })],
      [
        2,
        () => ({
          kind: "update",
          target,
          operator: this.pick(["+", "-", "^", "|", "*"]),
          value: this.expression(1, ACCUMULATOR),
        }),
      ],
    ]);
  }

  /** Copies or fills a struct. */
  protected copy(target = this.place(1, ACCUMULATOR, isStruct)!): Statement {
    const source = this.chance(0.7) && this.place(1, ACCUMULATOR, ({ type }) => type === target.type);
    return { kind: "copy", target, source: source || constant(this.pick([0, 0, 1, 65, 255])) };
  }

  protected assembly(op = this.pick(ASSEMBLY)): Statement {
    const { recent } = this.scope;
    const inMemory = this.chance(0.2) || (op !== "mov" && !recent.length) ? this.plain(isWhole) : undefined;
    const target = inMemory ?? (op === "mov" ? this.register() : this.pick(recent.slice(-4)));
    const { size } = target.type;
    const register = this.pick(recent.slice(-5).filter(({ type }) => type.size === size));
    const variable = !inMemory && this.chance(0.6) && this.plainOfSize(size);
    const source: Register | Place | undefined = variable || register;
    if (target.kind === "register") recent.push(target);
    return {
      kind: "assembly",
      op: source || op !== "xchg" ? op : "mov",
      target,
      source: source ?? constant(this.below(100)),
    };
  }

  /** Folds a value into a global, so that it shows in the output. */
  protected observe(operand: Operand & Target): Statement {
    const { type } = operand;
    const alike = this.program.globals.filter((each) => hasAddress(each) && !each.type.real === !type.real);
    const global = this.pick(alike.filter((each) => each.type.size === type.size)) ?? this.pick(alike);
    const target = this.within(named(global), 0, 0xff, hasAddress);
    return { kind: "update", target, operator: type.real ? "+" : this.pick(["+", "^"]), value: lone(operand) };
  }

  private target(): Target {
    return this.chance(this.tastes.registers) ? this.register() : this.memory(2, this.chance(0.5) ? 0 : ACCUMULATOR)!;
  }

  private addRunningStep(target: Target, { prefix, first, steps }: Expression) {
    const operand = target.kind === "register" ? target : { ...this.register(target.type.size, [AX]), offset: 0 };
    // A product for AH is made in another register.
    if (prefix || first.kind === "number" || (operand.offset === 1 && steps.length > 0)) return;
    const step = { operator: this.pick(["+", "+", "-", "^", "&"]), operand, running: true };
    steps.splice(this.below(steps.length + 1), 0, step);
  }
}
