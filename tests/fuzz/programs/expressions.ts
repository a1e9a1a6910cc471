// Makes random operands and expressions.
import { AX, BX, CX, DI, DX, OBJECTS, POINTERS, SI, TYPES, unsigned } from "./tree.js";
import type {
  Call,
  Expression,
  Index,
  Operand,
  Place,
  Program,
  Register,
  Routine,
  Target,
  Type,
  Variable,
} from "./tree.js";

export const OPERATORS = ["+", "+", "+", "-", "-", "*", "*", "&", "|", "^", "^", "<<", ">>", "/", "%"];
const NUMBERS = [
  0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 9, 10, 16, 100, 127, 128, 255, 256, 1000, 32767, 32768, 65535, -1, -2, -128,
];

export class ExpressionMaker {
  protected program!: Program;
  protected routine!: Routine;
  protected types!: Type[];
  /** Registers that were set lately, which are the ones worth reading. */
  protected recent: Register[] = [];
  /** How much this program likes registers and calls. */
  protected tastes = { registers: 0, calls: 0 };

  constructor(private state: number) {}

  /** mulberry32 */
  protected random() {
    let t = (this.state = (this.state + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  }

  protected below = (limit: number) => Math.floor(this.random() * limit);
  protected chance = (share: number) => this.random() < share;
  protected pick = <Item>(items: readonly Item[]) => items[this.below(items.length)]!;
  protected several = <Item>(count: number, make: (at: number) => Item) =>
    Array.from({ length: count }, (_, at) => make(at));
  protected number = () => (this.chance(0.8) ? this.pick(NUMBERS) : (this.random() * 2 ** 32) >> this.below(24));

  protected register(size = this.pick(this.types).size, numbers = [AX, CX, DX, BX, BX, SI, DI, DI]): Register {
    const number = this.pick(size > 1 ? numbers : numbers.filter((each) => each < 4));
    return { kind: "register", number, offset: size === 1 ? this.below(2) : 0, type: unsigned(size) };
  }

  protected variables() {
    const { parameters, locals } = this.routine;
    const own = [...parameters.filter((parameter) => "name" in parameter), ...locals] as Variable[];
    return [...own, ...own, ...this.program.globals];
  }

  /** `banned` is the set of registers that hold running values. */
  protected place(depth: number, banned: number): Place {
    const member = this.chance(this.routine.method ? 0.4 : 0.1);
    const variable = this.pick(member ? this.program.members : this.variables());
    const object =
      member && !(this.routine.method && this.chance(0.8)) ? this.index(OBJECTS, depth, banned) : undefined;
    const index =
      variable.initial.length > 1
        ? this.index(variable.initial.length, object === undefined || this.chance(0.3) ? depth : 0, banned)
        : undefined;
    return { kind: "place", variable, type: variable.type, member, object, index };
  }

  protected memory(depth: number, banned: number): Target {
    if (!this.chance(0.08)) return this.place(depth, banned);
    return {
      kind: "pointed",
      pointer: this.below(POINTERS),
      offset: this.pick([0, 0, 0, 1, 2]),
      type: this.pick(this.types),
    };
  }

  protected stored(depth: number, banned: number): Target {
    const usable = this.recent.filter(({ number }) => !(banned & (1 << number)));
    if (!usable.length || !this.chance(this.tastes.registers)) return this.memory(depth, banned);
    const register = this.pick(usable.slice(-4));
    return register.type.size > 1 && this.chance(0.2)
      ? { ...register, type: unsigned(register.number < 4 ? this.pick([1, 2]) : 2) }
      : register;
  }

  protected call(depth: number, banned: number, callee = this.pick(this.program.routines)): Call | undefined {
    if (!callee) return undefined;
    const object =
      callee.method && !(this.routine.method && this.chance(0.6))
        ? this.index(OBJECTS, this.below(2), banned)
        : undefined;
    const given = callee.parameters.map((parameter) =>
      "name" in parameter
        ? this.expression(depth - 1, banned | 1)
        : this.expression(depth - 1, banned | 1 | (1 << parameter.number), 0xff, false),
    );
    return { kind: "call", callee, arguments: given, object, type: callee.type };
  }

  protected operand(depth: number, banned: number): Operand {
    const call = depth > 0 && this.chance(this.tastes.calls) ? this.call(depth, banned) : undefined;
    if (call) return call;
    if (depth > 0 && this.chance(0.1))
      return { kind: "group", expression: this.computation(depth - 1, banned, banned, 1) };
    return this.chance(0.05) ? { kind: "negated", operand: this.stored(depth, banned) } : this.stored(depth, banned);
  }

  protected rightOperand(operator: string, depth: number, banned: number): Operand {
    const masked = (by: string, value: number): Operand => ({
      kind: "group",
      expression: {
        first: this.stored(depth - 1, banned),
        steps: [{ operator: by, operand: { kind: "number", value } }],
      },
    });
    if (operator === "<<" || operator === ">>")
      return this.chance(0.7)
        ? { kind: "number", value: this.below(8) }
        : this.chance(0.7)
          ? masked("&", 7)
          : this.stored(0, banned);
    const divides = operator === "/" || operator === "%";
    if (this.chance(0.4))
      return { kind: "number", value: divides ? this.pick([1, 2, 3, 4, 7, 8, 10, 16, 100, 127, -3]) : this.number() };
    return divides && this.chance(0.5) ? masked("|", 1) : this.operand(depth, banned);
  }

  /** It never starts with two numbers, which would be folded in 32 bits. */
  protected computation(depth: number, banned: number, bannedFirst: number, leastSteps = 0): Expression {
    const first = this.chance(0.2) && !(bannedFirst & 1) ? this.stored(0, bannedFirst) : this.operand(depth, banned);
    const steps = this.several(leastSteps + this.pick([0, 0, 0, 1, 1, 1, 2, 2, 3, 4]), () => {
      const operator = this.pick(OPERATORS);
      return { operator, operand: this.rightOperand(operator, depth, banned) };
    });
    return { first, steps };
  }

  protected expression(depth: number, banned: number, bannedFirst = banned, mayHavePrefix = true): Expression {
    if (this.chance(0.15)) {
      const steps = this.several(this.below(2), () => ({
        operator: this.pick(["-", "+", "&"]),
        operand: this.stored(depth, banned),
      }));
      return { first: { kind: "number", value: this.number() }, steps };
    }
    const expression = this.computation(depth, banned, bannedFirst);
    return mayHavePrefix && expression.first.kind === "place" && this.chance(0.08)
      ? { ...expression, prefix: this.pick(this.types) }
      : expression;
  }

  protected narrowTypes() {
    return TYPES.filter(({ size }) => size < 4);
  }

  private index(count: number, depth: number, banned: number): Index {
    if (depth <= 0 || this.chance(0.3)) return this.below(count);
    const { first, steps } = this.chance(0.7)
      ? { first: this.stored(depth - 1, banned | 1), steps: [] }
      : this.computation(depth - 1, banned | 1, 0xff);
    return { first, steps: [...steps, { operator: "&", operand: { kind: "number", value: count - 1 } }] };
  }
}
