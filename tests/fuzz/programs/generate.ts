// Makes a random program from a seed, and strikes out the statements whose effect the language leaves open.
import { evaluate } from "./evaluate.js";
import { ExpressionMaker, OPERATORS } from "./expressions.js";
import { AX, BX, CX, DI, DX, POINTERS, SI, TYPES } from "./tree.js";
import type {
  Condition,
  Expression,
  Place,
  Program,
  Register,
  Routine,
  Statement,
  Target,
  Test,
  Variable,
} from "./tree.js";

const ACCUMULATOR = 1 << AX;

interface Context {
  depth: number;
  inLoop: boolean;
  canBreak: boolean;
}

class Generator extends ExpressionMaker {
  make(): Program {
    const bits = this.chance(0.6) ? 32 : 16;
    const widths = bits === 16 && this.chance(0.7) ? this.narrowTypes() : TYPES;
    const words = widths.filter(({ size }) => size === bits / 8);
    this.types = [...widths, ...this.several(this.pick([0, 4, 30]), () => this.pick(words))];
    this.tastes = { registers: this.pick([0, 0.1, 0.3, 0.5]), calls: this.pick([0.03, 0.1, 0.15]) };
    const globals = this.several(8, (at) => this.variable(`g${at}`, at < 2));
    const members = this.several(3, (at) => this.variable(`m${at}`, at === 1));
    this.program = { bits, wide: this.chance(0.3), globals, members, routines: [] };
    const count = 1 + this.below(3);
    const { routines } = this.program;
    for (let at = 0; at < count; at++) routines.push(this.makeRoutine(`f${at}`, false));
    if (this.chance(0.15)) routines.push({ ...this.pick(routines), name: "twin" });
    routines.push(this.makeRoutine("start", true));
    return this.program;
  }

  private variable(name: string, isArray = false): Variable {
    return { name, type: this.pick(this.types), initial: this.several(isArray ? 4 : 1, this.number) };
  }

  private makeRoutine(name: string, isEntry: boolean): Routine {
    const method = !isEntry && this.chance(0.2);
    const convention = this.pick([
      "pascal",
      "pascal",
      "cdecl",
      "stdcall",
      method || !this.tastes.registers ? "pascal" : "fastcall",
    ]);
    const free = [AX, BX, CX, DX, DI, SI].toSorted(() => this.random() - 0.5);
    const parameters = this.several(isEntry ? 0 : this.below(4), (at) => {
      if (convention !== "fastcall") return this.variable(`a${at}`);
      return this.register(this.pick(this.types.filter(({ size }) => size > 1 || free[at]! < 4)).size, [free[at]!]);
    });
    const locals = this.several(this.below(5), (at) => this.variable(`v${at}`, this.chance(0.1)));
    const dynamic = this.pick(["", "", ":", method ? ":" : "inline"]);
    this.routine = {
      name,
      type: this.pick(this.types),
      words: [dynamic, convention],
      method,
      parameters,
      locals,
      body: [],
    };
    this.recent = [...this.recent.slice(-2), ...(parameters.filter((each) => "number" in each) as Register[])];
    this.routine.body = this.block(2 + this.below(isEntry ? 9 : 6), { depth: 2, inLoop: false, canBreak: false });
    for (const callee of isEntry ? this.program.routines : []) {
      const first = this.call(1, ACCUMULATOR, callee)!;
      const statement: Statement = {
        kind: "update",
        target: this.place(0, 0xff),
        operator: "^",
        value: { first, steps: [] },
      };
      this.routine.body.splice(this.below(this.routine.body.length + 1), 0, statement);
    }
    if (isEntry)
      this.routine.body.push(
        ...this.variables()
          .slice(0, locals.length)
          .map((local) => this.observe(local)),
      );
    this.routine.body.push({ kind: "return", value: this.expression(2, ACCUMULATOR, 0) });
    return this.routine;
  }

  private observe(variable: Variable): Statement {
    const first: Place = { kind: "place", variable, type: variable.type };
    const global = this.pick(this.program.globals.slice(2));
    return {
      kind: "update",
      target: { kind: "place", variable: global, type: global.type },
      operator: "+",
      value: { first, steps: [] },
    };
  }

  private block(count: number, context: Context) {
    return this.several(count, () =>
      context.depth > 0 && this.chance(0.25) ? this.compound(context) : this.simple(context),
    );
  }

  private target(): Target {
    if (!this.chance(this.tastes.registers)) return this.memory(2, ACCUMULATOR);
    return this.recent[this.recent.push(this.register()) - 1]!;
  }

  /** What is assigned to a target: only its first operand may be the register that holds the running value. */
  private valueFor(target: Target) {
    const own = target.kind === "register" ? 1 << target.number : 0;
    return this.expression(2, ACCUMULATOR | own, 0, !own);
  }

  private simple({ inLoop, canBreak, depth }: Context): Statement {
    const roll = this.random();
    if (roll < 0.04 && depth < 2) {
      const exits = [inLoop && "continue", canBreak && "break", "return"].filter(Boolean);
      return { kind: this.pick(exits), value: this.expression(1, ACCUMULATOR) } as Statement;
    }
    const call = roll < 0.17 ? this.call(2, ACCUMULATOR) : undefined;
    if (call) return { kind: "call", call };
    if (roll < 0.22) return { kind: "point", pointer: this.below(POINTERS), place: this.place(1, ACCUMULATOR) };
    if (roll < 0.29)
      return { kind: "unary", target: this.stored(2, ACCUMULATOR), operator: this.pick(["++", "--", "-", "!"]) };
    if (roll < 0.32) return this.swap();
    if (roll < 0.32 + this.tastes.registers / 5) return this.assembly();
    if (roll < 0.65) return this.update(this.pick(OPERATORS));
    const target = this.target();
    const second =
      target.kind === "place" && !target.member && target.index === undefined && this.chance(0.1)
        ? [this.place(0, 0xff)]
        : [];
    const value = this.valueFor(target);
    if (!second.length && !value.prefix && value.first.kind !== "number" && this.chance(0.05))
      value.steps.push(this.runningStep(target, value));
    if (target.kind !== "register" && this.chance(this.tastes.registers / 2))
      this.recent.push({
        ...this.register(target.type.size, [value.steps.at(-1)?.operator === "/" ? DX : AX]),
        offset: 0,
      });
    return { kind: "assign", targets: [target, ...second], value };
  }

  private runningStep(target: Target, { steps }: Expression) {
    const accumulator = { ...this.register(target.type.size, [AX]), offset: 0 };
    const operand = target.kind === "register" ? target : accumulator;
    // A product for AH is made in another register.
    const isElsewhere = operand.number === AX && operand.offset === 1 && steps.length > 0;
    if (isElsewhere) return { operator: "+", operand: { kind: "number", value: 1 } as const };
    return { operator: this.pick(["+", "-", "^", "&"]), operand, running: true };
  }

  private update(operator: string): Statement & { kind: "update" } {
    const target = this.stored(2, this.chance(0.3) ? 0 : ACCUMULATOR);
    const isAccumulator = target.kind === "register" && target.number === AX;
    const safe = target.kind === "register" ? target : this.memory(2, ACCUMULATOR);
    const right = this.rightOperand(operator, isAccumulator ? 0 : 2, ACCUMULATOR);
    const isLone = isAccumulator || "<<>>/%".includes(operator) || this.chance(0.3);
    const value = isLone
      ? right.kind === "group"
        ? right.expression
        : { first: right, steps: [] }
      : this.expression(2, ACCUMULATOR);
    return { kind: "update", target: safe, operator, value };
  }

  private swap(): Statement {
    const left = this.stored(1, ACCUMULATOR);
    const right =
      this.several(8, () => this.stored(1, ACCUMULATOR)).find(({ type }) => type.size === left.type.size) ?? left;
    return { kind: "swap", left, right };
  }

  private assembly(): Statement {
    const op = this.pick(["mov", "mov", "add", "sub", "and", "or", "xor", "xchg", "push"]);
    const target =
      op === "push"
        ? this.register(this.program.bits / 8)
        : op === "mov" || !this.recent.length
          ? this.register()
          : this.pick(this.recent.slice(-4));
    const fits = (source: Target) =>
      source.type.size === target.type.size && source.kind !== "pointed" && !(source.kind === "place" && source.member);
    const source = this.several(5, () => this.stored(0, 0)).find(fits) as Register | Place | undefined;
    this.recent.push(target);
    return {
      kind: "assembly",
      op: source || op !== "xchg" ? op : "mov",
      target,
      source: source ?? { kind: "number", value: this.below(100) },
    };
  }

  /** It starts with what gives it its type. */
  private typed(): Expression {
    const first = (this.chance(this.tastes.calls) && this.call(1, ACCUMULATOR)) || this.stored(2, ACCUMULATOR);
    return { first, steps: this.chance(0.6) ? [] : this.computation(1, ACCUMULATOR, ACCUMULATOR).steps };
  }

  private test(): Test {
    const [not, left] = [this.chance(0.2), this.typed()];
    if (this.chance(0.15)) return { not, left };
    const right = this.chance(0.4)
      ? { first: { kind: "number", value: this.number() } as const, steps: [] }
      : this.expression(1, ACCUMULATOR, ACCUMULATOR, false);
    // Against a lone variable of another size, the language has special rules.
    const isOdd =
      "type" in right.first && !right.steps.length && right.first.type.size !== (left.first as Target).type.size;
    if (isOdd && (left.first.kind !== "place" || left.steps.length))
      right.steps.push({ operator: "+", operand: { kind: "number", value: 1 } });
    return { not, left, relation: this.pick(["==", "!=", "<", "<=", ">", ">="]), right };
  }

  private condition(): Condition {
    const operators = this.several(this.pick([0, 0, 0, 1, 2]), () => this.pick(["&&", "||"]));
    return { tests: this.several(operators.length + 1, () => this.test()), operators };
  }

  private compound(outer: Context): Statement {
    const inner = (changes: Partial<Context> = {}, most = 4) =>
      this.block(1 + this.below(most), { ...outer, depth: outer.depth - 1, ...changes });
    const roll = this.random();
    if (roll < 0.4)
      return { kind: "if", condition: this.condition(), body: inner(), otherwise: this.chance(0.4) ? inner() : [] };
    if (roll < 0.47) {
      const flag = this.pick(["CARRYFLAG", "ZEROFLAG", "MINUSFLAG"]);
      return { ...this.update(this.pick(["+", "-", "&", "^"])), kind: "flagged", flag, body: inner() };
    }
    if (roll < 0.6) {
      let next = this.below(3);
      const arms = this.several(1 + this.below(7), () => {
        const [low, high] = [next, (next += this.chance(0.15) ? 2 : 0)];
        next += this.pick([1, 1, 1, 2]);
        return {
          low,
          high,
          body: [...inner({ canBreak: true }, 2), ...(this.chance(0.7) ? [{ kind: "break" } as const] : [])],
        };
      });
      if (this.chance(0.5)) Object.assign(this.pick(arms), { low: undefined, high: undefined });
      const value = this.typed();
      if (this.chance(0.8)) value.steps.push({ operator: "&", operand: { kind: "number", value: 7 } });
      return { kind: "switch", value, arms };
    }
    const isShared = this.chance(0.2);
    const variable = isShared ? this.pick(this.variables()) : this.variable(`i${this.routine.locals.length}`);
    if (!isShared) this.routine.locals.push(variable);
    const counter: Place = { kind: "place", variable, type: variable.type };
    return {
      kind: this.pick(["for", "for", "do", "loop"] as const),
      counter,
      count: 1 + this.below(4),
      body: inner({ inLoop: true, canBreak: true }, 5),
    };
  }
}

export function generate(seed: number) {
  const program = new Generator(Math.imul(seed, 0x9e3779b1)).make();
  for (let outcome = evaluate(program); ; outcome = evaluate(program)) {
    if (Array.isArray(outcome)) return { program, expected: outcome };
    outcome.removed = true;
  }
}
