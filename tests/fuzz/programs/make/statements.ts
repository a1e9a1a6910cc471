// Makes blocks, conditions, loops and switches.
import { BX, constant, CX, DI, DX, isField, lone, named } from "../tree.js";
import type { Condition, Expression, Of, Place, Register, Statement, Target, Test } from "../tree.js";
import { ChangeMaker } from "./changes.js";
import { ACCUMULATOR, isExtra } from "./expressions.js";
import { isWhole } from "./places.js";

export interface Context {
  /** How much deeper blocks may nest. */
  depth: number;
  /** The statements that may leave the block. */
  exits: ("break" | "continue" | "goto" | "return")[];
}

export type Choices = [weight: number, make: () => Statement | Statement[] | undefined][];

export const FLAGS = ["CARRYFLAG", "ZEROFLAG", "MINUSFLAG"] as const;
const RELATIONS = ["==", "!=", "<", "<=", ">", ">="];

export abstract class StatementMaker extends ChangeMaker {
  /** About how many more statements the function may have. */
  protected budget = 0;

  /** What else may stand in a block. */
  protected abstract idioms(context: Context): Choices;

  protected block(count: number, context: Context): Statement[] {
    const body: Statement[] = [];
    for (let at = 0; at < count && (at === 0 || this.budget > 0); at++) {
      const mayNest = this.budget-- > 0 && context.depth > 0;
      const nesting = mayNest ? [...this.compounds(context), ...this.idioms(context)] : [];
      body.push(...[this.choose([...this.simples(), ...nesting])].flat());
    }
    return body;
  }

  protected inner({ depth, exits }: Context, most = 3) {
    return this.block(1 + this.below(most), { depth: depth - 1, exits });
  }

  /** `if (...) statement`. */
  protected sometimes(statement: Statement, condition = this.condition()): Statement {
    return { kind: "if", condition, body: [statement], otherwise: [] };
  }

  protected branch(context: Context, condition = this.condition()): Of<"if"> {
    const body = this.inner(context);
    if (context.exits.length && this.chance(0.3)) body.push(this.exit(this.pick(context.exits)));
    return { kind: "if", condition, body, otherwise: this.chance(0.4) ? this.inner(context) : [] };
  }

  /** A block that may be left by `goto`. */
  protected labelled({ depth, exits }: Context, make: (context: Context) => Statement[]): Statement {
    return { kind: "labelled", body: make({ depth, exits: [...exits, "goto"] }) };
  }

  protected exit(kind: Context["exits"][number]): Statement {
    const { routine } = this.scope;
    if (kind !== "return") return { kind };
    if (routine.host || (routine.flag && routine.distance) || (this.scope.bare && this.chance(0.2)))
      return { kind: "ret" };
    const hasValue = routine.distance !== "interrupt" && !routine.flag && this.chance(this.scope.bare ? 0.5 : 0.95);
    return hasValue ? { kind, value: this.valueFor(routine.type, 1, ACCUMULATOR, 0) } : { kind };
  }

  /** A local, or a global where the function must have no frame. */
  protected newVariable(type = this.pick(this.integers)): Place {
    const { bare, routine } = this.scope;
    const list = bare ? this.program.globals : routine.locals;
    list.push(this.variable(`${bare ? "n" : "i"}${list.length}`, type));
    return named(list.at(-1)!);
  }

  private simples(): Choices {
    const call = () => ((made) => made && ({ kind: "call", call: made } as const))(this.call(2, ACCUMULATOR));
    return [
      [30, () => this.assignment()],
      [22, () => this.update()],
      [8, call],
      [5, () => this.unary()],
      [2, () => this.swap()],
      [16 * this.tastes.registers, () => this.assembly()],
      [25 * this.likes("reals", "qwords"), () => this.extraChange()],
      [25 * this.likes("fields"), () => this.fieldChange()],
      [15 * this.tastes.registers, () => this.scope.recent.slice(-2).map((register) => this.observe(register))],
      [4 * this.likes("structs", "fields"), () => this.copy()],
    ];
  }

  private compounds(context: Context): Choices {
    const flagged = (): Statement => ({
      ...this.update(this.pick(["+", "-", "&", "^"]), isWhole),
      kind: "flagged",
      flag: this.pick(FLAGS),
      body: this.inner(context),
    });
    return [
      [11, () => this.branch(context)],
      [2, flagged],
      [2, () => this.labelled(context, (inner) => [this.sometimes({ kind: "goto" }), ...this.inner(inner)])],
      [2.5, () => this.select(context)],
      [10 + 8 * this.likes("arrays"), () => this.loop(context)],
    ];
  }

  /** It starts with what gives it its type. */
  private typed(): Expression {
    const call = this.chance(this.tastes.calls) && this.call(1, ACCUMULATOR);
    const first =
      call && !call.type.real && !call.callee.flag ? call : this.stored(2, this.chance(0.2) ? 0 : ACCUMULATOR);
    return { first, steps: this.chance(0.6) ? [] : this.steps(1, ACCUMULATOR) };
  }

  private extraTest(not: boolean): Test {
    const first = this.memory(1, ACCUMULATOR, isExtra)!;
    const left = first.type.real && this.chance(0.3) ? this.realExpression(1, ACCUMULATOR, first) : lone(first);
    if (this.chance(0.15)) return { not, left };
    const right = { ...this.valueFor(first.type, 1, ACCUMULATOR) };
    return right.prefix || right.first.kind === "register"
      ? { not, left }
      : { not, left, relation: this.pick(RELATIONS), right };
  }

  private test(): Test {
    const not = this.chance(0.2);
    if (this.extras.length && this.chance(0.3)) return this.extraTest(not);
    const left = this.typed();
    if (this.chance(0.15)) return { not, left };
    const right = this.chance(0.4)
      ? lone(constant(this.number()))
      : this.expression(1, ACCUMULATOR, ACCUMULATOR, false);
    // Against a lone variable of another size, the language has special rules.
    const other = "type" in right.first && !right.steps.length ? right.first.type : undefined;
    const isOdd = other && (other.real || other.size !== (left.first as Target).type.size);
    if (isOdd && (left.first.kind !== "place" || left.steps.length || isField(left.first)))
      right.steps.push({ operator: "+", operand: constant(1) });
    return { not, left, relation: this.pick(RELATIONS), right };
  }

  private condition(): Condition {
    const operators = this.several(this.pick([0, 0, 0, 0, 1, 2]), () => this.pick(["&&", "||"]));
    return { tests: this.several(operators.length + 1, () => this.test()), operators };
  }

  private select({ depth, exits }: Context): Statement {
    const value = this.typed();
    if (this.chance(0.8)) value.steps.push({ operator: "&", operand: constant(7) });
    let next = this.below(3);
    const arms = this.several(1 + this.below(6), () => {
      const [low, high] = [next, (next += this.chance(0.15) ? 2 : 0)];
      next += this.pick([1, 1, 1, 2]);
      const body = this.inner({ depth, exits: [...exits, "break"] }, 2);
      return { low, high, body: this.chance(0.7) ? [...body, { kind: "break" } as const] : body };
    });
    if (this.chance(0.5)) Object.assign(this.pick(arms), { low: undefined, high: undefined });
    return { kind: "switch", value, arms };
  }

  private loop({ depth, exits }: Context): Statement {
    const counter = this.choose<Place | Register>([
      [8, () => this.newVariable()],
      [1, () => this.plain(isWhole)],
      [
        3 * this.tastes.registers,
        () => this.register(this.word.size, this.program.bits === 16 ? [BX, DI] : [BX, DI, CX, DX]),
      ],
    ]);
    this.scope.counters.push(counter);
    const body = this.inner({ depth, exits: [...exits, "break", "continue"] }, 4);
    this.scope.counters.pop();
    return {
      kind: this.pick(["for", "for", "for", "do", "loop"]),
      counter,
      count: this.pick([1, 2, 2, 2, 3, 4]),
      body,
    };
  }
}
