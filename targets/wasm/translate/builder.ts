// Adds statements and blocks to a graph.
import { type Position, type Register, isHighByte, wholeNumber } from "../../../core/index.js";
import { action, assignment, Block, type Exit, type Graph, jumpTo } from "../tree/blocks.js";
import { type Expression, expressionOf, get, integerOf, node, type Opcode, type Term } from "../tree/expression.js";
import { placeAt, typeOf, type Variable, variable, variableOf } from "../tree/expression.js";
import { add, and, inserted, maskOf, shiftRight } from "../tree/fold.js";
import { Flags } from "./flags.js";
import { FloatStack } from "./float-stack.js";
import { BASE, REGISTERS } from "./state.js";

/** `offset` is added without wrapping round, which costs nothing. */
export interface Address {
  readonly base: Expression;
  readonly offset: number;
}

export function stackAddress(offset: number): Expression {
  return add(get(BASE), offset);
}

/** The distance from the return address, if the value is known to point into the function's stack. */
export function stackOffsetOf(value: Expression): number | undefined {
  if (variableOf(value) === BASE) return 0;
  return value.op === "i32.add" && variableOf(value.operands[0]!) === BASE ? integerOf(value.operands[1]) : undefined;
}

/** It has the same value throughout the function. */
function isFixed(value: Expression): boolean {
  return value.op === "i32.const" || stackOffsetOf(value) !== undefined;
}

function access(op: Opcode, { base, offset }: Address, values: readonly Expression[]): Expression {
  const inStack = stackOffsetOf(base);
  if (inStack !== undefined) return node(op, [get(BASE), ...values], inStack + offset);
  return base.op === "i32.const" ? node(op, [add(base, offset), ...values]) : node(op, [base, ...values], offset);
}

export function load(op: Opcode, address: Address): Expression {
  return access(op, address, []);
}

export class Builder {
  readonly flags = new Flags();
  readonly floats = new FloatStack(this);
  /** Of the instruction in hand, if a report wants to know. */
  position: Position | undefined;
  /** Undefined where control cannot come. */
  private block: Block | undefined;
  private readonly known = new Map<Variable, Expression>();
  private virtuals: Variable[] = [];
  private readonly allVirtuals = new Map<unknown, Variable[]>();

  constructor(readonly graph: Graph) {
    this.enter(new Block());
  }

  get isOpen(): boolean {
    return this.block !== undefined;
  }

  get(source: Variable): Expression {
    return this.known.get(source) ?? get(source);
  }

  set(target: Variable, term: Term): void {
    const value = expressionOf(term, target.type);
    this.block!.statements.push(assignment(target, placeAt(this.position, value)));
    if (isFixed(value)) this.known.set(target, value);
    else this.known.delete(target);
  }

  /** Notes a fixed value that a variable has already. */
  assume(target: Variable, value: Expression): void {
    this.known.set(target, value);
  }

  /** The value as it is now, whatever is set or stored later. */
  hold(value: Expression): Expression {
    if (isFixed(value) || value.op === "f64.const") return value;
    const copy = variable(typeOf(value));
    this.block!.statements.push(assignment(copy, placeAt(this.position, value)));
    return get(copy);
  }

  act(value: Expression): void {
    this.block!.statements.push(action(placeAt(this.position, value)));
  }

  /** The same for one that has a result. */
  actFor(value: Expression): Expression {
    const result = variable(typeOf(value));
    this.block!.statements.push({ target: result, value: placeAt(this.position, value), acts: true });
    return get(result);
  }

  store(op: Opcode, address: Address, value: Expression): void {
    this.act(access(op, address, [value]));
  }

  /** Each procedure numbers its virtual registers afresh. */
  useVirtualsOf(owner: unknown): void {
    this.virtuals = this.allVirtuals.get(owner) ?? [];
    this.allVirtuals.set(owner, this.virtuals);
  }

  /** Extended with zeros. */
  readRegister(register: Register): Expression {
    const whole = this.get(this.variableFor(register));
    return and(shiftRight(whole, isHighByte(register) ? 8 : 0), maskOf(register.size));
  }

  writeRegister(register: Register, value: Term): void {
    const whole = this.variableFor(register);
    this.set(whole, inserted(this.get(whole), expressionOf(value), register.size, isHighByte(register) ? 1 : 0));
  }

  end(exit: Exit): void {
    this.settle();
    const { position } = this;
    for (const operand of exit.operands) placeAt(position, operand);
    this.block!.exit = position ? { ...exit, position } : exit;
    this.block = undefined;
  }

  /** Puts the flags and the x87's registers where other blocks expect them. */
  settle(): void {
    this.flags.settle((target, value) => this.set(target, value));
    this.floats.settle();
  }

  /** Goes on in a block that anything may lead to. */
  enter(block: Block): void {
    if (this.block) this.end(jumpTo(block));
    this.known.clear();
    this.flags.forget();
    this.floats.compared = undefined;
    this.open(block);
  }

  /** Goes on where the condition does not hold, with all that is known. */
  branch(condition: Expression, target: Block): void {
    const next = new Block();
    this.end({ kind: "branch", operands: [condition], targets: [target, next] });
    this.open(next);
  }

  private open(block: Block): void {
    this.graph.blocks.push(block);
    this.block = block;
  }

  private variableFor(register: Register): Variable {
    return register.family === "virtual"
      ? (this.virtuals[register.number] ??= variable())
      : REGISTERS[wholeNumber(register)]!;
  }
}
