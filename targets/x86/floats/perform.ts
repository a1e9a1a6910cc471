// Turns each step into instructions for the stack as it then is.
import { AX, type FloatOperation, generalRegister, type Instruction, type Memory } from "../../../core/index.js";
import type { FloatStack, Value } from "./float-stack.js";
import { isVariable, type Live } from "./lives.js";
import { isMemory, type Name, type Operand, type Step } from "./steps.js";
import { EXTENDED, memoryOf, st } from "./x87.js";

type StepOf<Kind extends Step["kind"]> = Step & { kind: Kind };

const ARITHMETIC: Partial<Record<FloatOperation, string>> = { "+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv" };

function mnemonicFor(operation: FloatOperation, isReversed: boolean, pops = false): string {
  const reverses = isReversed && (operation === "-" || operation === "/");
  return `${ARITHMETIC[operation]}${reverses ? "r" : ""}${pops ? "p" : ""}`;
}

export class Performer {
  constructor(
    private readonly stack: FloatStack,
    private readonly node: Instruction,
    private readonly step: Step,
    /** After the step. */
    private readonly live: Live,
  ) {}

  // prettier-ignore
  run(): void {
    const { stack, step } = this;
    switch (step.kind) {
      case "load": return this.load(step);
      case "constant": return void stack.holds.set(step.to, { home: step.home });
      case "copy": return this.copy(step);
      case "round": return this.round(step);
      case "store": return this.store(step.from, this.node.op, memoryOf(this.node)!);
      case "change": return this.change(step);
      case "combine": return this.combine(step);
      case "compare": return this.compare(step);
      case "choose": return this.choose(step);
      case "touch": return this.touch(step);
      case "barrier": return stack.arrange({ names: Array.from({ length: step.depth }, (_, at) => at), unsaved: new Set() });
    }
  }

  /** Whether it is on the stack, and nothing needs it after this step. */
  private isSpent(value: Value): boolean {
    const { to } = this.step as { to?: Name };
    return !value.home && this.stack.namesOf(value).every((name) => name === to || !this.live.has(name));
  }

  /** The value or a copy of it, on top, for the step to use up. */
  private spendable(value: Value, ...pinned: Value[]): Value {
    if (!this.isSpent(value)) return this.stack.pushCopy(value, ...pinned);
    this.stack.raise(value);
    return value;
  }

  private inRegister(value: Value, ...pinned: Value[]): Value {
    return value.home ? this.stack.pushCopy(value, ...pinned) : value;
  }

  private load({ to }: StepOf<"load">): void {
    this.stack.makeRoom();
    this.stack.emit(this.node.op, ...this.node.operands);
    this.stack.adopt(to);
  }

  private copy({ to, from }: StepOf<"copy">): void {
    const { stack } = this;
    if (!this.live.has(to)) return;
    if (!isVariable(to)) return void stack.holds.set(to, stack.valueOf(from));
    stack.fetchFrom(to);
    stack.holds.set(to, stack.fetch(stack.valueOf(from)));
    stack.unsaved.add(to);
  }

  private round({ to, from }: StepOf<"round">): void {
    if (!this.live.has(to)) return;
    this.stack.fetchFrom(to);
    this.stack.drop(to);
    this.store(from, "fstp", to.place);
  }

  private store(from: number, op: string, place: Memory): void {
    const { stack } = this;
    const value = stack.valueOf(from);
    if (op === "fstp" && place.size < EXTENDED && !value.home && !this.isSpent(value)) {
      stack.raise(value);
      return stack.emit("fst", place);
    }
    this.spendable(value);
    stack.emit(op, place);
    stack.values.pop();
  }

  private change({ to }: StepOf<"change">): void {
    this.stack.holds.set(to, this.spendable(this.stack.valueOf(to)));
    this.stack.emit(this.node.op);
  }

  private valueFor(operand: Operand): Value {
    return isMemory(operand) ? { home: { load: this.node, place: operand } } : this.stack.valueOf(operand);
  }

  private combine({ operation, to, left, right }: StepOf<"combine">): void {
    const { stack } = this;
    let [a, b] = [this.valueFor(left), this.valueFor(right)];
    const isSquare = a === b || (!!a.home?.variable && a.home.variable === b.home?.variable && !!a.home.place);
    if (isSquare) a = b = this.spendable(a);
    // What cannot be read where it is has to be loaded, and so has one of two that are in memory.
    if (b.home && !b.home.place) b = stack.pushCopy(b, a);
    if (a.home && (!a.home.place || (b.home && !isMemory(left)))) a = stack.pushCopy(a, b);
    if (a.home && b.home) b = stack.pushCopy(b);
    const spent = [a, b].filter((value) => this.isSpent(value));
    const nearest = spent.toSorted((x, y) => stack.depthOf(x) - stack.depthOf(y))[0];
    const isReversed = nearest ? nearest !== a : !!a.home;
    const [own, other] = isReversed ? [b, a] : [a, b];
    stack.holds.set(to, this.combineInto(nearest ?? stack.pushCopy(own, other), other, operation, isReversed));
  }

  /** Gives the result. `own` is spent, and is the right side if `isReversed`. */
  private combineInto(own: Value, other: Value, operation: FloatOperation, isReversed: boolean): Value {
    const { stack } = this;
    if (!other.home && other !== own && stack.depthOf(other) === 0) {
      stack.emit(mnemonicFor(operation, isReversed), st(stack.depthOf(own)), st(0));
      return own;
    }
    stack.raise(own);
    if (other.home) stack.emit(mnemonicFor(operation, isReversed), other.home.place!);
    else if (other === own || !this.isSpent(other))
      stack.emit(mnemonicFor(operation, isReversed), st(0), st(stack.depthOf(other)));
    else {
      stack.emit(mnemonicFor(operation, !isReversed, true), st(stack.depthOf(other)), st(0));
      stack.values.pop();
      return other;
    }
    return own;
  }

  private compare({ left, right }: StepOf<"compare">): void {
    const { stack } = this;
    const other = this.inRegister(stack.valueOf(right), stack.valueOf(left));
    const top = this.inRegister(stack.valueOf(left), other);
    stack.raise(top);
    const [pops, register] = [top !== other && this.isSpent(top), st(stack.depthOf(other))];
    if (this.node.op === "fcomip") stack.emit(pops ? "fcomip" : "fcomi", st(0), register);
    else {
      stack.emit(pops ? "fcomp" : "fcom", register);
      stack.emit("fnstsw", generalRegister(AX, 2));
      stack.emit("sahf");
    }
    if (pops) stack.values.pop();
  }

  private choose({ to, from }: StepOf<"choose">): void {
    const { stack } = this;
    const other = this.inRegister(stack.valueOf(from), stack.valueOf(to));
    stack.holds.set(to, this.spendable(stack.valueOf(to), other));
    stack.emit(this.node.op, st(0), st(stack.depthOf(other)));
  }

  private touch({ reads, writes }: StepOf<"touch">): void {
    const { stack } = this;
    for (const variable of writes) stack.fetchFrom(variable);
    for (const variable of reads) stack.save(variable);
    for (const variable of writes) stack.drop(variable);
  }
}
