// Evaluates expressions as the language defines them, tracking which bytes of the registers hold a defined value.
import { apply, demand, isWidened, wrap } from "./arithmetic.js";
import { A, Contract, cut } from "./contract.js";
import { AX, OBJECTS, unsigned } from "./tree.js";
import type { Call, Expression, Index, Operand, Program, Register, Routine, Target, Type, Variable } from "./tree.js";

export type Bytes = (number | undefined)[];
export type Storage = Map<Variable, Bytes>;
export interface Cell {
  bytes: Bytes;
  offset: number;
}

export function store({ bytes, offset }: Cell, size: number, value: number) {
  for (let at = 0; at < size; at++) bytes[offset + at] = (value >> (8 * at)) & 255;
}

export function fetch({ bytes, offset }: Cell, type: Type) {
  let value = 0;
  for (let at = 0; at < type.size; at++) {
    demand(bytes[offset + at] !== undefined);
    value |= bytes[offset + at]! << (8 * at);
  }
  return cut(type, value);
}

export function allocate(variables: Variable[]): Storage {
  return new Map(
    variables.map((variable) => {
      const { type, initial } = variable;
      const bytes: Bytes = [];
      initial.forEach((value, at) => store({ bytes, offset: at * type.size }, type.size, value));
      return [variable, bytes];
    }),
  );
}

export abstract class Values {
  readonly globals: Storage;
  readonly objects: Storage[];
  protected readonly word: Type;
  protected readonly contract: Contract;
  protected readonly pointers: Cell[] = [];
  protected frame: { locals: Storage; self?: Storage } = { locals: new Map() };
  /** What the present statement may use as scratch. */
  protected scratch = 0;
  /** What a division in the last step left, if there was one. */
  protected remainder: number | undefined;
  private readonly registers: Bytes[] = Array.from({ length: 8 }, () => []);
  private readonly changes = Array.from({ length: 8 }, () => 0);

  constructor(private readonly program: Program) {
    this.word = unsigned(program.bits / 8);
    this.contract = new Contract(this.word, program.wide);
    this.globals = allocate(program.globals);
    this.objects = Array.from({ length: OBJECTS }, () => allocate(program.members));
  }

  protected abstract runBody(routine: Routine): number;

  protected forget(set: number) {
    for (let number = 0; number < 8; number++) {
      if (set & (1 << number)) [this.registers[number], this.changes[number]] = [[], this.changes[number]! + 1];
    }
  }

  protected setRegister(number: number, offset: number, size: number, value: number | undefined) {
    this.changes[number]!++;
    if (value === undefined) for (let at = 0; at < size; at++) this.registers[number]![offset + at] = undefined;
    else store({ bytes: this.registers[number]!, offset }, size, value);
  }

  protected cell(target: Target): Cell {
    if (target.kind === "register") return { bytes: this.registers[target.number]!, offset: target.offset };
    if (target.kind === "pointed") {
      const pointer = this.pointers[target.pointer];
      demand(pointer && pointer.offset + target.offset + target.type.size <= pointer.bytes.length);
      return { bytes: pointer.bytes, offset: pointer.offset + target.offset };
    }
    const { variable, type, member, object, index } = target;
    const bytes = member
      ? this.object(object).get(variable)!
      : (this.frame.locals.get(variable) ?? this.globals.get(variable)!);
    return { bytes, offset: this.index(index ?? 0, variable.initial.length) * type.size };
  }

  /** `leads` says that nothing in the statement comes before it, so that nothing is saved around a call. */
  protected operand(operand: Operand, type: Type, isFirst = false, leads = false): number {
    switch (operand.kind) {
      case "number":
        return cut(type, operand.value);
      case "negated":
        return cut(type, -this.operand(operand.operand, type, isFirst));
      case "group":
        return this.expression(operand.expression, type);
      case "call":
        return cut(type, this.call(operand, leads));
      default: {
        const isSigned = operand.kind === "register" && isFirst && type.signed;
        const size = Math.min(operand.type.size, type.size);
        return cut(type, fetch(this.cell(operand), { ...operand.type, size, signed: operand.type.signed || isSigned }));
      }
    }
  }

  protected expression({ prefix, first, steps }: Expression, outer: Type, leads = false, widens = true) {
    const type = prefix ?? outer;
    let running = BigInt(this.operand(first, type, true, leads));
    let [isWide, remainder] = [false, undefined as number | undefined];
    steps.forEach((step, at) => {
      const right = step.running ? running : BigInt(this.operand(step.operand, type));
      const divides = step.operator === "/" || step.operator === "%";
      // Whether such a term counts as negative is left open.
      if (isWide && (step.operator === "+" || step.operator === "-"))
        demand(step.operand.kind !== "negated" && (type.signed || right < 2 ** (8 * type.size - 1)));
      const result = apply(step, running, right, type);
      remainder = divides ? Number(running % right) : undefined;
      isWide = divides ? false : isWide || (this.program.wide && widens && isWidened(steps, at, type));
      running = wrap(type, type.size * (isWide ? 2 : 1), result);
    });
    this.remainder = remainder;
    return cut(outer, Number(running));
  }

  protected call({ callee, arguments: given, object }: Call, leads: boolean) {
    const before = [...this.changes];
    const locals = allocate(callee.locals);
    const order = [...given.keys()];
    let loaded = 0;
    for (const at of ["cdecl", "stdcall"].includes(callee.words[1]) ? order.toReversed() : order) {
      const parameter = callee.parameters[at]!;
      const value = this.expression(
        given[at]!,
        parameter.type,
        false,
        "name" in parameter || (parameter.number === AX && !parameter.offset),
      );
      loaded &= ~(this.contract.of(given[at]!, parameter.type, "name" in parameter) | ("name" in parameter ? A : 0));
      if ("name" in parameter)
        locals.set(
          parameter,
          allocate([{ ...parameter, initial: [value] }])
            .values()
            .next().value!,
        );
      else loaded |= this.load(parameter, value);
    }
    const { frame, scratch } = this;
    const self = callee.method ? this.object(object) : undefined;
    this.forget(scratch & ~loaded);
    this.frame = { locals, self };
    const result = this.runBody(callee);
    for (const bytes of locals.values()) bytes.length = 0;
    [this.frame, this.scratch] = [frame, scratch];
    this.forget(
      this.changes.reduce(
        (set, count, number) => (leads || count === before[number] ? set : set | (1 << number)),
        scratch,
      ),
    );
    return result;
  }

  private load({ number, offset, type }: Register, value: number) {
    if (this.scratch & (1 << number)) this.forget(1 << number);
    this.setRegister(number, offset, type.size, value);
    return 1 << number;
  }

  private object(index: Index | undefined) {
    return index === undefined ? this.frame.self! : this.objects[this.index(index, OBJECTS)]!;
  }

  private index(index: Index, count: number) {
    const value = typeof index === "number" ? index : this.expression(index, this.word);
    demand(value < count);
    return value;
  }
}
