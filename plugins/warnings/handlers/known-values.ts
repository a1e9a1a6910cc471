// Works out the numbers that a program hands to the system, as far as its statements make them plain.
import { Access, calculate, isHighByte, registerNamed, wholeNumber } from "../../../core/index.js";
import type {
  Checked,
  InstructionSet,
  IntegerOperator,
  LinkSymbol,
  Position,
  Register,
  Slot,
} from "../../../core/index.js";
import { calleeOf } from "../survey.js";

export interface Known {
  readonly value: number;
  /** The first symbol that it was worked out from. */
  readonly symbol?: LinkSymbol | undefined;
}

export interface Listener {
  addressOf(symbol: LinkSymbol): number | undefined;
  /** What any segment register is taken to hold. */
  readonly segment?: Known;
  /** `known` gives what a register, by its name, holds. */
  onInterrupt(number: number, known: (register: string) => Known | undefined, position: Position): void;
  /** A store to an address that is a plain number. */
  onStore?(address: number, stored: Known): void;
}

export type Functions = ReadonlyMap<LinkSymbol | undefined, Checked.CheckedFunction>;

/** A register's bytes are kept apart, as `2 * number` and the next; only the low word is followed. */
type Values = Map<number | LinkSymbol | Slot, Known>;

/** The statements that one call may lead through. The wrappers of system calls are short. */
const MOST_STATEMENTS = 200;
const FOLLOWED: readonly IntegerOperator[] = ["+", "-", ">>", "<<"];

function bytesOf(register: Register): number[] {
  if (register.family !== "general") return [];
  const low = 2 * wholeNumber(register);
  return register.size > 1 ? [low, low + 1] : [isHighByte(register) ? low + 1 : low];
}

function combined(operator: IntegerOperator, left: Known | undefined, right: Known | undefined): Known | undefined {
  if (!left || !right || (right.value === 0 && "/%".includes(operator))) return undefined;
  return { value: calculate(operator, left.value, right.value, false), symbol: left.symbol ?? right.symbol };
}

function variableAt({ address, bits }: Checked.Place): LinkSymbol | Slot | undefined {
  const { value, base, index, terms, symbol, slot } = address;
  return value || base || index || terms.length > 0 || bits ? undefined : (symbol ?? slot);
}

const firstSymbolIn = (symbol: LinkSymbol | undefined): LinkSymbol | undefined =>
  symbol?.formula ? firstSymbolIn(symbol.formula.left.symbol ?? symbol.formula.right.symbol) : symbol;

class Walker {
  private values: Values = new Map();
  private budget = 0;
  private depth = 0;

  constructor(
    private readonly functions: Functions,
    private readonly instructions: InstructionSet,
    private readonly listener: Listener,
  ) {}

  /** Goes forwards once. A label keeps what all the ways to it agree on, and one that no jump has reached keeps nothing. */
  walk(body: readonly Checked.Statement[]): void {
    const arriving = new Map<LinkSymbol, Values>();
    const meet = (other = this.values): Values =>
      new Map([...this.values].filter(([key, { value }]) => other.get(key)?.value === value));
    let isReached = true;
    for (const statement of body) {
      if (this.depth > 0 && this.budget-- <= 0) return this.values.clear();
      if (statement.kind === "label") {
        const other = arriving.get(statement.symbol) ?? new Map();
        this.values = isReached ? meet(other) : other;
        isReached = true;
      } else if (!isReached) continue;
      else if (statement.kind === "jump" || statement.kind === "branch") {
        const isTaken: boolean | undefined = statement.kind === "jump" || this.isTaken(statement);
        if (isTaken !== false) arriving.set(statement.target, meet(arriving.get(statement.target)));
        isReached = !isTaken;
      } else this.run(statement);
    }
  }

  /** Knows only tests of equality, by which a wrapper tells a default. */
  private isTaken({ condition, when }: Checked.Statement & { kind: "branch" }): boolean | undefined {
    if (condition.kind !== "compare" || (condition.relation !== "==" && condition.relation !== "!=")) return undefined;
    const [left, right] = [this.valueOf(condition.left), this.valueOf(condition.right)];
    return left && right && ((left.value === right.value) === (condition.relation === "==")) === when;
  }

  private run(statement: Checked.Statement): void {
    if (statement.kind === "assign") {
      const known = this.valueOf(statement.value);
      for (const target of statement.targets) this.set(target, known);
    } else if (statement.kind === "update")
      this.update(statement.target, statement.operator, this.valueOf(statement.value));
    else if (statement.kind === "unary") {
      const { target, operator } = statement;
      this.update(target, operator === "--" ? "-" : "+", operator.length === 2 ? { value: 1 } : undefined);
    } else if (statement.kind === "call") this.call(statement.call);
    else if (statement.kind === "assembly") this.assemble(statement);
    else this.forgetRegisters();
  }

  private assemble({ op, operands: [to, from], position }: Checked.Statement & { kind: "assembly" }): void {
    const given = from && this.valueOf(from);
    if (op === "int" && to?.kind === "constant")
      this.listener.onInterrupt(to.value, (name) => this.inRegister(registerNamed(name)!), position);
    const { access, changes, computes, flow, step } = this.instructions.traits(op);
    const lastWritten = access.findLastIndex((bits) => bits & Access.mayWrite);
    const runsOtherCode = flow === "call" || flow === "interrupt" || flow === "return";
    if (changes || lastWritten > 0 || runsOtherCode) return this.forgetRegisters();
    if (lastWritten < 0 || !to || to.kind === "constant") return;
    const operator = FOLLOWED.find((each) => each === computes);
    if (op === "mov") this.set(to, given);
    else if (op === "lea") this.set(to, from?.kind === "place" ? this.addressIn(from.address) : undefined);
    else if (step) this.update(to, step > 0 ? "+" : "-", { value: 1 });
    else this.update(to, operator ?? "+", operator && given);
  }

  private call(call: Checked.Call): void {
    const callee = this.functions.get(calleeOf(call));
    const pushed: (Known | undefined)[] = [];
    for (const { value, register } of call.arguments) {
      if (register) this.setRegister(register, this.valueOf(value));
      else pushed.push(this.valueOf(value));
    }
    const slots = callee?.frame.parameters.toSorted((one, other) => other.offset - one.offset) ?? [];
    for (const [index, slot] of slots.entries()) this.setKey(slot, pushed[index]);
    if (this.depth === 0) this.budget = MOST_STATEMENTS;
    this.depth++;
    this.walk(call.target.kind === "expansion" ? call.target.body : (callee?.body ?? []));
    this.depth--;
    this.forgetRegisters();
  }

  private valueOf(value: Checked.Value): Known | undefined {
    if (value.kind === "constant") return this.linkValue(value.value, value.symbol);
    if (value.kind === "register") return this.inRegister(value.register);
    if (value.kind === "place") return this.values.get(variableAt(value)!);
    if (value.kind === "call") this.call(value);
    if (value.kind !== "expression") return undefined;
    const first = this.valueOf(value.first);
    return value.steps.reduce((known, step) => combined(step.operator, known, this.valueOf(step.operand)), first);
  }

  private linkValue(offset: number, symbol: LinkSymbol | undefined): Known | undefined {
    const address = symbol ? this.listener.addressOf(symbol) : 0;
    return address === undefined ? undefined : { value: address + offset, symbol: firstSymbolIn(symbol) };
  }

  private addressIn({ value, symbol, slot, base, index, terms }: Checked.Address): Known | undefined {
    let sum = slot || index ? undefined : this.linkValue(value, symbol);
    if (base) sum = combined("+", sum, this.inRegister(base));
    for (const term of terms) sum = combined("+", sum, combined("*", this.valueOf(term.value), { value: term.scale }));
    return sum;
  }

  private inRegister(register: Register): Known | undefined {
    if (register.family === "segment") return this.listener.segment;
    const [low, high] = bytesOf(register).map((key) => this.values.get(key));
    return register.size === 1 ? low : combined("+", low, combined("<<", high, { value: 8 }));
  }

  private update(target: Checked.Target, operator: IntegerOperator, operand: Known | undefined): void {
    this.set(target, combined(operator, this.valueOf(target), operand));
  }

  private set(target: Checked.Target, known: Known | undefined): void {
    if (target.kind === "register") return this.setRegister(target.register, known);
    const variable = variableAt(target);
    if (variable) return this.setKey(variable, known);
    const address = known && this.addressIn(target.address);
    if (address && !address.symbol) this.listener.onStore?.(address.value, known);
  }

  private setRegister(register: Register, known: Known | undefined): void {
    for (const [index, key] of bytesOf(register).entries())
      this.setKey(key, known && { ...known, value: (known.value >>> (8 * index)) & 0xff });
  }

  private setKey(key: number | LinkSymbol | Slot, known: Known | undefined): void {
    if (known) this.values.set(key, known);
    else this.values.delete(key);
  }

  private forgetRegisters(): void {
    for (const key of this.values.keys()) if (typeof key === "number") this.values.delete(key);
  }
}

/** Tells the listener what each function does, looking a short way into those that it calls. */
export function followValues(functions: Functions, instructions: InstructionSet, listener: Listener): void {
  for (const { body } of functions.values()) new Walker(functions, instructions, listener).walk(body);
}
