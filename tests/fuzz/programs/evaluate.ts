// Runs a program's statements directly, and finds any whose effect the language leaves open.
import { apply, demand, holds, UNDEFINED, wrap } from "./arithmetic.js";
import { A, C, cut, D, isPowerOfTwo } from "./contract.js";
import { AX, DI, DX, unsigned } from "./tree.js";
import type { Condition, Expression, Program, Routine, Statement, Target, Test, Type } from "./tree.js";
import { allocate, fetch, store, Values } from "./values.js";

type Exit = "break" | "continue" | { result: number } | undefined;
type Of<Kind> = Statement & { kind: Kind };

const MOST_STEPS = 1500;
const ASSEMBLY = { add: "+", sub: "-", and: "&", or: "|", xor: "^" };

const typeOf = ({ prefix, first }: Expression): Type => prefix ?? (first as Target).type;
const holdsPart = (value: object, isWanted: (part) => boolean): boolean =>
  isWanted(value) ||
  Object.entries(value).some(
    ([key, part]) => typeof part === "object" && key !== "callee" && holdsPart(part, isWanted),
  );
const hasCall = (value: object) => holdsPart(value, (part) => part.kind === "call");
const namesDx = (value: object) => holdsPart(value, (part) => part.kind === "register" && part.number === DX);
const isSimple = ({ prefix, first, steps }: Expression, { size }: Type) =>
  !prefix &&
  !steps.length &&
  (first.kind === "number" || (first.kind === "register" && first.type.size >= size && (size > 1 || first.number < 4)));

class Evaluation extends Values {
  readonly open: Statement[] = [];
  private steps = 0;

  start(routine: Routine) {
    this.frame = { locals: allocate(routine.locals) };
    this.runBody(routine);
  }

  protected runBody({ body, type }: Routine) {
    const exit = this.block(body, type);
    this.forget(A);
    return typeof exit === "object" ? exit.result : 1;
  }

  private block(body: Statement[], result: Type): Exit {
    for (const statement of body) {
      if (statement.removed) continue;
      this.open.push(statement);
      const exit = this.statement(statement, result);
      this.open.pop();
      if (exit) return exit;
    }
    return undefined;
  }

  private using<Result>(scratch: number, work: () => Result) {
    this.scratch = scratch;
    const result = work();
    this.forget(scratch);
    return result;
  }

  private put(target: Target, value: number) {
    if (target.kind === "register") this.setRegister(target.number, target.offset, target.type.size, value);
    else store(this.cell(target), target.type.size, value);
  }

  /** What a computation in the accumulator leaves there and in (E)DX. */
  private leave({ prefix, steps }: Expression, type: Type, value: number | undefined, remainder: number | undefined) {
    if (type.size === 1 && steps.some((step) => "*/%".includes(step.operator))) this.setRegister(AX, 1, 1, undefined);
    this.setRegister(AX, 0, type.size, value);
    if (remainder !== undefined && !prefix && type.size > 1 && !isPowerOfTwo(steps.at(-1)!.operand, type))
      this.setRegister(DX, 0, type.size, remainder);
  }

  private assign({ targets, value }: Of<"assign">) {
    const [first] = targets as [Target];
    const type = targets.length > 1 ? unsigned(Math.max(...targets.map((target) => target.type.size))) : first.type;
    if (first.kind === "register" && targets.length === 1) {
      const isAccumulator = first.number === AX && !first.offset;
      const scratch = this.contract.of(value, type, isAccumulator) | (hasCall(value) ? 1 << first.number : 0);
      const result = this.using(scratch, () => this.expression(value, type, true, isAccumulator));
      return isAccumulator ? this.leave(value, type, result, this.remainder) : this.put(first, result);
    }
    const addressing = targets.reduce((set, target) => set | this.contract.ofOperand(target, type), 0);
    const [result, remainder] = this.using(addressing | this.contract.of(value, type), () => {
      const outcome = [this.expression(value, type, true), this.remainder] as const;
      for (const target of targets) this.put(target, outcome[0]);
      return outcome;
    });
    if (isSimple(value, type) && (targets.length === 1 || value.first.kind === "register")) return;
    const isLeft = !(addressing & A) && !(value.first.kind === "register" && !value.steps.length);
    // An address that reads (E)DX needs it kept, so no remainder is left there.
    const losesRemainder = addressing & (A | D) || namesDx(targets);
    this.leave(value, type, isLeft ? result : undefined, losesRemainder ? undefined : remainder);
  }

  private update({ target, operator, value }: Of<"update" | "flagged">) {
    const { type } = target;
    const isLone = !value.prefix && !value.steps.length;
    const step = { operator, operand: isLone ? value.first : ({ kind: "group", expression: value } as const) };
    const isFree = isSimple(value, type) || (target.kind === "register" && isLone);
    const scratch =
      this.contract.ofStep(operator, step.operand, type, target.kind !== "register" || target.number === AX) |
      this.contract.ofOperand(target, type);
    const extra =
      "*/%".includes(operator) && (target.kind !== "register" || target.number === AX) ? A | C | D : isFree ? 0 : A;
    const own = target.kind === "register" ? 1 << target.number : 0;
    const [left, right, result] = this.using((scratch | extra) & (hasCall(value) ? -1 : ~own), () => {
      const operand = this.expression(value, type, true);
      const cell = this.cell(target);
      const before = fetch(cell, type);
      const after = Number(wrap(type, type.size, apply(step, BigInt(before), BigInt(operand), type)));
      store(cell, type.size, after);
      return [before, operand, after];
    });
    if ((scratch | extra) & own) this.forget(own);
    if (target.kind === "register") this.put(target, result);
    const bits = (number: number) => cut(unsigned(type.size), number);
    const carries = operator === "+" ? bits(result) < bits(left) : operator === "-" && bits(left) < bits(right);
    return { CARRYFLAG: carries, ZEROFLAG: result === 0, MINUSFLAG: cut({ ...type, signed: true }, result) < 0 };
  }

  private test({ not, left, relation = "!=", right }: Test) {
    const type = typeOf(left);
    const isFree = !left.prefix && !left.steps.length && (!right || isSimple(right, type));
    const operand = { kind: "group", expression: right! } as const;
    const scratch =
      this.contract.of(left, type) |
      (isFree ? 0 : A) |
      (right && !isSimple(right, type) ? this.contract.ofOperand(operand, type) : 0);
    return this.using(scratch, () => {
      const a = this.expression(left, type, true);
      const b = right ? this.expression(right, type) : 0;
      // A lone left side may be read before or after a call on the right.
      if (right && hasCall(right) && !left.steps.length && !hasCall(left)) demand(this.expression(left, type) === a);
      return holds(relation, a, b) !== not;
    });
  }

  private condition({ tests, operators }: Condition) {
    for (const [at, operator] of operators.entries()) {
      const outcome = this.test(tests[at]!);
      if (outcome === (operator === "||")) return outcome;
    }
    return this.test(tests.at(-1)!);
  }

  private loop({ kind, counter, count, body }: Of<"for" | "do" | "loop">, result: Type): Exit {
    const read = () => fetch(this.cell(counter), counter.type);
    this.put(counter, kind === "for" ? 0 : count);
    while (kind !== "for" || read() < count) {
      demand(++this.steps < MOST_STEPS);
      const exit = this.block(body, result);
      if (exit && exit !== "continue") return exit === "break" ? undefined : exit;
      this.put(counter, read() + (kind === "for" ? 1 : -1));
      if (kind !== "for" && read() === 0) break;
    }
    return undefined;
  }

  private select({ value, arms }: Of<"switch">, result: Type): Exit {
    const type = typeOf(value);
    const chosen = this.using(this.contract.of(value, type) | (isSimple(value, type) ? 0 : A), () =>
      this.expression(value, type, true),
    );
    const match = arms.findIndex(({ low, high }) => low! <= chosen && chosen <= high!);
    const start = match < 0 ? arms.findIndex(({ low }) => low === undefined) : match;
    const exit =
      start < 0
        ? undefined
        : this.block(
            arms.slice(start).flatMap((arm) => arm.body),
            result,
          );
    return exit === "break" ? undefined : exit;
  }

  private assembly({ op, target, source }: Of<"assembly">) {
    const { type } = target;
    const right = this.operand(source, type);
    if (op === "xchg") this.put(source as Target, this.operand(target, type));
    const operator = ASSEMBLY[op];
    this.put(
      target,
      operator
        ? Number(apply({ operator, operand: source }, BigInt(this.operand(target, type)), BigInt(right), type))
        : right,
    );
  }

  private swap({ left, right }: Of<"swap">) {
    const addressing = this.contract.ofOperand(left, left.type) | this.contract.ofOperand(right, left.type);
    const registers = [left, right].flatMap((side) => (side.kind === "register" ? side : []));
    demand(!hasCall(left) && !hasCall(right) && registers.every(({ number }) => !(addressing & (1 << number))));
    const [a, b] = [this.cell(left), this.cell(right)];
    const [first, second] = [fetch(a, left.type), fetch(b, left.type)];
    demand(a.bytes !== b.bytes || Math.abs(a.offset - b.offset) % left.type.size === 0);
    store(a, left.type.size, second);
    store(b, left.type.size, first);
    for (const register of registers) this.put(register, this.operand(register, register.type));
    this.forget(addressing | (registers.length ? 0 : A | (addressing ? 1 << DI : 0)));
  }

  private statement(statement: Statement, result: Type): Exit {
    demand(++this.steps < MOST_STEPS);
    switch (statement.kind) {
      case "assign":
        return void this.assign(statement);
      case "update":
        return void this.update(statement);
      case "flagged":
        return this.update(statement)[statement.flag] ? this.block(statement.body, result) : undefined;
      case "unary": {
        const { target, operator } = statement;
        return this.using(this.contract.ofOperand(target, target.type), () => {
          const cell = this.cell(target);
          const value = fetch(cell, target.type);
          store(cell, target.type.size, { "++": value + 1, "--": value - 1, "-": -value, "!": ~value }[operator]!);
          return target.kind === "register" ? void this.put(target, fetch(cell, target.type)) : undefined;
        });
      }
      case "swap":
        return void this.swap(statement);
      case "point":
        return void (this.pointers[statement.pointer] = this.using(
          A | this.contract.ofOperand(statement.place, this.word),
          () => this.cell(statement.place),
        ));
      case "call":
        return void this.using(this.contract.ofOperand(statement.call, this.word), () =>
          this.call(statement.call, true),
        );
      case "assembly":
        return void this.assembly(statement);
      case "if":
        return this.block(this.condition(statement.condition) ? statement.body : statement.otherwise, result);
      case "switch":
        return this.select(statement, result);
      case "return":
        return {
          result: this.using(A | this.contract.of(statement.value, result), () =>
            this.expression(statement.value, result, true),
          ),
        };
      case "break":
      case "continue":
        return statement.kind;
      default:
        return this.loop(statement, result);
    }
  }
}

/** The words that the program prints, or the statement that leaves them open. */
export function evaluate(program: Program): string[] | Statement {
  const evaluation = new Evaluation(program);
  try {
    evaluation.start(program.routines.at(-1)!);
  } catch (error) {
    if (error !== UNDEFINED) throw error;
    return evaluation.open.at(-1)!;
  }
  const word = unsigned(program.bits / 8);
  return [evaluation.globals, ...evaluation.objects].flatMap((storage) =>
    [...storage].flatMap(([{ type, initial }, bytes]) =>
      initial.map((_, at) => {
        const value = fetch({ bytes, offset: at * type.size }, type);
        return type.size > word.size
          ? (value >>> 0).toString(16).toUpperCase().padStart(8, "0")
          : String(cut(word, value));
      }),
    ),
  );
}
