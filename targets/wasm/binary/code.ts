// Encodes expressions, and gives their variables locals.
import type { Position } from "../../../core/index.js";
import type { Expression, FunctionType, Global, ValueType, Variable } from "../tree/expression.js";
import { Writer } from "./writer.js";

/** The numbers by which a module's code names its parts. */
export interface Indices {
  ofFunction(callee: object): number;
  ofGlobal(global: Global): number;
  ofType(type: FunctionType): number;
}

/** Where the bytes from a place in the source begin. */
export interface Mark {
  readonly offset: number;
  readonly position: Position;
}

/** A function's entry in the code section, but for its size. */
export interface EncodedBody {
  readonly bytes: Uint8Array;
  readonly marks: readonly Mark[];
}

export class Code {
  readonly out = new Writer();
  readonly locals: ValueType[] = [];
  private readonly marks: Mark[] = [];
  private readonly numbers = new Map<Variable, number>();
  private readonly free: Record<ValueType, number[]> = { i32: [], i64: [], f32: [], f64: [] };

  constructor(
    readonly indices: Indices,
    private readonly parameters: readonly Variable[],
  ) {
    for (const parameter of parameters) this.numberOf(parameter);
  }

  /** The local that a variable has, which is one that is free if it had none. */
  numberOf(variable: Variable): number {
    let number = this.numbers.get(variable);
    if (number === undefined) {
      number = this.free[variable.type].pop() ?? this.locals.push(variable.type) - 1;
      this.numbers.set(variable, number);
    }
    return number;
  }

  /** Lets another variable have its local. */
  release(variable: Variable): void {
    this.free[variable.type].push(this.numberOf(variable));
    this.numbers.delete(variable);
  }

  mark(position: Position | undefined): void {
    if (position && position !== this.marks.at(-1)?.position) this.marks.push({ offset: this.out.length, position });
  }

  write(expression: Expression): void {
    const { op, operands, value, subject, position } = expression;
    const { out, indices } = this;
    const inside = op === "loop" ? 0 : op === "if" ? 1 : undefined;
    this.mark(position);
    for (let index = 0; index < (inside ?? operands.length); index++) this.write(operands[index]!);
    this.mark(position);
    if (op === "local.get" || op === "local.set") out.instruction(op, this.numberOf(subject as Variable));
    else if (op === "call") out.instruction(op, indices.ofFunction(subject!));
    else out.instruction(op, subject ? indices.ofGlobal(subject as Global) : value);
    if (inside === undefined) return;
    for (const statement of operands.slice(inside)) this.write(statement);
    out.instruction("end");
  }

  finish(): EncodedBody {
    const runs: { type: ValueType; count: number }[] = [];
    for (const type of this.locals.slice(this.parameters.length)) {
      if (runs.at(-1)?.type !== type) runs.push({ type, count: 0 });
      runs.at(-1)!.count++;
    }
    const body = new Writer();
    body.list(runs, ({ type, count }) => body.unsigned(count).type(type));
    const marks = this.marks.map(({ offset, position }) => ({ offset: body.length + offset, position }));
    return { bytes: body.all(this.out.bytes).instruction("end").bytes, marks };
  }
}
