// Trees of WebAssembly instructions, over variables that are given their locals only when the function is encoded.
import { type Opcode, opcodeRow, type ValueType } from "#generated/isa/wasm.js";
import type { Position } from "../../../core/index.js";

export type { Opcode, ValueType };

export interface Variable {
  readonly type: ValueType;
  /** Set for one that means the same in every function, so that a call can pass it on. It orders them. */
  readonly rank?: number;
}

export interface Global {
  readonly type: ValueType;
  readonly isMutable: boolean;
  readonly initial: number;
}

export interface FunctionType {
  readonly takes: readonly ValueType[];
  readonly gives: readonly ValueType[];
}

/** An expression has no effect, unless it is the whole value of a statement that `acts`. */
export interface Expression {
  readonly op: Opcode;
  /** For `if` and `loop`, also the statements inside. */
  readonly operands: readonly Expression[];
  /** A constant, an offset in memory, or the depth of a branch. */
  readonly value: number;
  /** What it gets, sets or calls. */
  readonly subject: Variable | Global | FunctionType | undefined;
  /** The source that it comes from, if a report wants to know. */
  position: Position | undefined;
}

/** A number stands for a constant of the type that the instruction takes there. */
export type Term = Expression | number;

const NONE: readonly Expression[] = [];

export function node(op: Opcode, operands = NONE, value = 0, subject?: Expression["subject"]): Expression {
  return { op, operands, value, subject, position: undefined };
}

/** Gives a position to the parts that have none. Constants and variables are shared, and get none. */
export function placeAt(position: Position | undefined, expression: Expression): Expression {
  if (!position || expression.position || (expression.operands.length === 0 && expression.op !== "call"))
    return expression;
  expression.position = position;
  for (const operand of expression.operands) placeAt(position, operand);
  return expression;
}

export function constant(value: number, type: ValueType = "i32"): Expression {
  return type === "i32" ? node("i32.const", NONE, value | 0) : node(`${type}.const`, NONE, value);
}

export function expressionOf(term: Term, type?: ValueType): Expression {
  return typeof term === "number" ? constant(term, type) : term;
}

export function variable(type: ValueType = "i32"): Variable {
  return { type };
}

export function get(source: Variable): Expression {
  return node("local.get", NONE, 0, source);
}

export function getGlobal(source: Global): Expression {
  return node("global.get", NONE, 0, source);
}

export function setGlobal(target: Global, value: Term): Expression {
  return node("global.set", [expressionOf(value, target.type)], 0, target);
}

export function call(callee: FunctionType, ...terms: Term[]): Expression {
  const operands = terms.map((term, index) => expressionOf(term, callee.takes[index]));
  return node("call", operands, 0, callee);
}

export function when(condition: Expression, ...statements: Expression[]): Expression {
  return node("if", [condition, ...statements]);
}

export function trapIf(condition: Expression): Expression {
  return when(condition, node("unreachable"));
}

/** The variable that the expression is just the value of. */
export function variableOf({ op, subject }: Expression): Variable | undefined {
  return op === "local.get" ? (subject as Variable) : undefined;
}

export function integerOf(expression: Expression | undefined): number | undefined {
  return expression?.op === "i32.const" ? expression.value : undefined;
}

/** Undefined if it leaves nothing. */
export function typeOf({ op, operands, subject }: Expression): ValueType | undefined {
  if (op === "local.get" || op === "global.get") return (subject as Variable).type;
  if (op === "call") return (subject as FunctionType).gives[0];
  return op === "select" ? typeOf(operands[0]!) : opcodeRow(op).gives;
}

export function isLoad({ op }: Expression): boolean {
  const { bytes, gives } = opcodeRow(op);
  return bytes !== undefined && gives !== undefined;
}

export function isStore({ op }: Expression): boolean {
  const { bytes, gives } = opcodeRow(op);
  return bytes !== undefined && gives === undefined;
}

/** Visits the operands before what takes them, which is the order in which they run. */
export function visit(expression: Expression, visitor: (each: Expression) => void): void {
  for (const operand of expression.operands) visit(operand, visitor);
  visitor(expression);
}

export function isSame(a: Expression, b: Expression): boolean {
  const isAlike = a.op === b.op && Object.is(a.value, b.value) && a.subject === b.subject;
  return isAlike && a.operands.every((operand, index) => isSame(operand, b.operands[index]!));
}
