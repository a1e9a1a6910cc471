// Follows control through one function, with its registers and what it pushes.
import { declaredBytes, hasFrame } from "../../ir/frames.js";
import type { Instruction } from "../../ir/nodes.js";
import type { Procedure } from "../../ir/program.js";
import { AX, BP, CX, generalRegister } from "../../ir/registers.js";
import { Flag } from "../../isa/effects.js";
import type { PassContext } from "../../passes/analyses.js";
import { callGraph } from "../call-graph.js";
import { type ControlFlow, controlFlow, NO_TARGET } from "../control-flow.js";
import { effectTable } from "../effects.js";
import { summaries } from "../summaries.js";
import { type Call, type Callee, type Calls, newRegisters, poppedBy } from "./calls.js";
import { FIRST_ARGUMENT } from "./frame.js";
import { isStackPointer, Machine, type Shared, type StackUse } from "./machine.js";
import { Cell, Doubt } from "./network.js";
import { type Step, takeStep, takeStringStep } from "./steps.js";

export interface Whole extends Shared {
  readonly context: PassContext;
  readonly calls: Calls;
}

const BY_HAND = "it uses its stack by hand";
/** What is passed on by a jump to a function that does not say what it takes. */
const PASSED_WORDS = 16;
const MOST_TRACKED_BYTES = 4096;

function takesStackPointer({ op, operands: [to, from] }: Instruction): boolean {
  if (op === "push") return isStackPointer(to);
  if (from?.kind === "memory" && (op === "lea" || from.index) && isStackPointer(from.base)) return !isStackPointer(to);
  return isStackPointer(from) || (to?.kind === "memory" && !!to.index && isStackPointer(to.base));
}

class Walk {
  /** The depth of the stack has turned out to vary. */
  isUneven = false;
  /** Raised only if the depth does not vary, since it rests on that. */
  imbalance: Doubt | undefined;
  private readonly flow: ControlFlow;
  private readonly procedure: Procedure;
  private readonly arrivals = new Map<number, { registers: Cell[]; stack: Cell[] }>();
  private readonly mayGoDown: boolean;
  private machine!: Machine;

  constructor(
    private readonly whole: Whole,
    private readonly use: StackUse,
  ) {
    this.procedure = use.callee.procedure;
    this.flow = whole.context.get(controlFlow, this.procedure);
    this.mayGoDown = this.flow.nodes.some(
      (node) =>
        node.kind === "instruction" &&
        node.op !== "cld" &&
        effectTable(whole.instructions).of(node, 32).mayWrite & Flag.direction,
    );
  }

  run(): void {
    const { entry, frame } = this.use.callee;
    const registers = entry.map((value, number) =>
      number === BP && hasFrame(this.procedure) ? frame.addressAt(0) : value,
    );
    this.follow(0, registers, []);
    for (const [at, arrival] of this.arrivals) this.follow(at + 1, [...arrival.registers], [...arrival.stack]);
  }

  private follow(start: number, registers: Cell[], stack: Cell[]): void {
    const { nodes, entries } = this.flow;
    // In IR text only a function says that it is the library's, and not each of its instructions.
    const origin = this.procedure.symbol.position;
    const machine = (this.machine = new Machine(this.whole, this.use, registers, stack));
    for (let at = start; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (node.kind === "label" && (entries[at]! > 0 || node.symbol.kind === "label")) return this.arrive(at);
      if (node.kind === "label" || node.kind === "align") continue;
      if (node.kind !== "space") machine.position = origin?.file.builtIn ? origin : node.position;
      if (node.kind !== "instruction") return machine.doubt("it runs bytes that are given as data");
      if (!this.take(node, at)) return;
    }
    this.runOn();
  }

  private arrive(at: number): void {
    const { network } = this.whole;
    const { registers, stack } = this.machine;
    const { pile } = this.use;
    if (!this.arrivals.has(at))
      this.arrivals.set(at, { registers: newRegisters(), stack: pile ? [] : stack.map(() => new Cell()) });
    const arrival = this.arrivals.get(at)!;
    registers.forEach((value, number) => network.copy(value, arrival.registers[number]!));
    if (!pile && stack.length !== arrival.stack.length) this.isUneven = true;
    else stack.forEach((value, index) => network.copy(value, pile ?? arrival.stack[index]!));
  }

  /** Says whether control goes on to the next node. */
  private take(node: Instruction, at: number): boolean {
    const { machine } = this;
    const { instructions, calls } = this.whole;
    const step = { node, traits: instructions.traits(node.op), effects: effectTable(instructions).of(node, 32) };
    const { traits, effects } = step;
    const before = this.flow.nodes[at - 1];
    const prefix = before?.kind === "instruction" && instructions.isPrefix(before.op) ? before.op : "";
    if (node.reach === "far" || traits.loadsSegment || !/^(|rep.*|lock|[cdes]s)$/.test(prefix))
      machine.doubt("it uses segments");
    if (traits.isPrefix) return true;
    if (effects.flow !== "next") return this.transfer(step, at);
    if (effects.stackDelta !== 0) return this.moveStack(step);
    if (!traits.isString) takeStep(machine, step);
    else
      takeStringStep(machine, step, {
        isRepeated: prefix.startsWith("rep"),
        mayGoDown: this.mayGoDown,
        outside: calls.outside,
      });
    return true;
  }

  private moveStack({ node: { op, operands }, traits, effects }: Step): boolean {
    const { machine } = this;
    const { anyNumber } = this.whole.arithmetic;
    const [operand, amount] = operands;
    if (traits.stack === 0) {
      if (!isStackPointer(operand) || (!["+", "-", "&"].includes(traits.computes!) && op !== "lea"))
        machine.doubt("it moves its stack");
      if (op === "lea" && (amount?.kind !== "memory" || !isStackPointer(amount.base)))
        machine.doubt("it moves its stack");
      const isFixed =
        amount &&
        amount.kind !== "register" &&
        !amount.symbol &&
        traits.computes !== "&" &&
        (amount.kind === "immediate" || (op === "lea" && amount.kind === "memory" && !amount.index));
      return this.release(isFixed ? (traits.computes === "-" ? -amount.value : amount.value) | 0 : NaN);
    }
    if (effects.stackDelta !== 4 * traits.stack && !isStackPointer(operand)) machine.doubt(BY_HAND);
    const all =
      traits.stacks === "registers" ? Array.from({ length: 8 }, (_, number) => generalRegister(number, 4)) : [operand];
    const named = all.map((each) => (traits.stacks && isStackPointer(each) ? undefined : each));
    if (traits.stack < 0) for (const each of named) machine.push(each ? machine.read(each) : anyNumber);
    for (const each of traits.stack > 0 ? named.toReversed() : []) {
      const value = machine.pop();
      if (!value) return this.unbalanced();
      if (each) machine.write(each, value);
    }
    return true;
  }

  /** Takes bytes off the stack, or makes room if the number is negative. */
  private release(bytes: number): boolean {
    const { machine } = this;
    const { pile } = this.use;
    if (bytes % 4 !== 0 || Math.abs(bytes) > MOST_TRACKED_BYTES) {
      this.isUneven = true;
      if (pile) for (const value of machine.stack.splice(0)) this.whole.network.copy(value, pile);
      return pile !== undefined;
    }
    for (let left = bytes; left < 0; left += 4) machine.push(new Cell());
    for (let left = bytes; left > 0; left -= 4) if (!machine.pop()) return this.unbalanced();
    return true;
  }

  private unbalanced(): false {
    this.imbalance ??= new Doubt(BY_HAND, this.machine.position);
    return false;
  }

  private transfer(step: Step, at: number): boolean {
    const { node, effects, traits } = step;
    const { machine, procedure } = this;
    const { exit } = procedure.frame;
    switch (effects.flow) {
      case "call":
        return this.call(node);
      case "interrupt":
        return this.interrupt(node);
      case "return":
        if (node.op === "return" && exit === "none") return true;
        if (node.op === "return" ? exit !== "ret" : traits.stack > 1) machine.doubt("it uses segments");
        if (node.op !== "return") return this.leave(machine.registers, poppedBy(node), hasFrame(procedure));
        // `leave` drops whatever is still pushed.
        if (procedure.frame.locals.length > 0) machine.stack.length = 0;
        return this.leave(machine.registers, procedure.frame.popBytes, false);
      case "stop":
        return false;
      default:
        if (effects.mayWrite)
          machine.write(generalRegister(CX, 4), this.whole.arithmetic.blend(machine.registers[CX]!));
        this.jump(node, this.flow.targets[at]!);
        return effects.flow === "branch";
    }
  }

  private leave(registers: readonly Cell[], pops: number, skipsFrame: boolean): false {
    const { exit, pops: expected } = this.use.callee;
    if (skipsFrame || pops !== expected) this.machine.doubt(BY_HAND);
    if (this.machine.stack.length > 0 && !this.use.pile) return this.unbalanced();
    registers.forEach((value, number) => this.whole.network.copy(value, exit[number]!));
    return false;
  }

  private jump(node: Instruction, target: number): void {
    const { machine, procedure } = this;
    const { context, calls } = this.whole;
    if (target >= 0) return this.arrive(target);
    const callee = context.get(callGraph).targetOf(node);
    if (callee) return this.goTo(callee.procedure);
    if (target !== NO_TARGET || node.operands[0]!.kind === "immediate") machine.doubt("it jumps out of a function");
    this.flow.nodes.forEach((each, at) => each.kind === "label" && each.symbol.kind === "label" && this.arrive(at));
    const mayLeave = !hasFrame(procedure) && machine.stack.length === 0 && !this.use.pile;
    const call = this.passedOn(PASSED_WORDS);
    const after = calls.indirect(machine.read(node.operands[0]!), call, ({ kind, procedure: owner }) => {
      if (kind === "label") return owner === procedure;
      if (!mayLeave || !owner || calls.popsOf(owner) !== this.use.callee.pops)
        throw new Doubt("it jumps out of a function", node.position);
      return false;
    });
    if (mayLeave) this.leave(after, this.use.callee.pops, false);
  }

  private passedOn(words: number): Call {
    const { registers, position } = this.machine;
    const { frame } = this.use.callee;
    const given = Array.from({ length: words }, (_, at) => frame.word(FIRST_ARGUMENT + 4 * at).read);
    return { registers: [...registers], arguments: given, position };
  }

  private goTo(next: Procedure): void {
    const { calls } = this.whole;
    const after = calls.direct(next, this.passedOn(Math.max(PASSED_WORDS, declaredBytes(next) / 4)));
    this.leave(after, calls.popsOf(next), hasFrame(this.procedure));
  }

  private runOn(): void {
    const { chunks } = this.whole.context.program;
    const next = chunks.slice(chunks.indexOf(this.procedure) + 1).find(({ section }) => section !== "post");
    if (next?.kind === "procedure") this.goTo(next);
    else this.machine.doubt("it may run on into its data");
  }

  private call(node: Instruction): boolean {
    const { machine } = this;
    const { context, calls } = this.whole;
    const [{ site }, { position }] = [node, machine];
    const target = node.operands[0]!;
    const callee = context.get(callGraph).targetOf(node)?.procedure;
    const external = target.kind === "immediate" && target.value === 0 ? target.symbol?.external : undefined;
    // Arguments may be pushed by hand, and a function with no frame may look at any of them.
    const pushed = machine.stack.toReversed();
    const words = Math.max(site?.stackBytes ?? 0, callee ? declaredBytes(callee) : 0) / 4;
    const isCounted = site && (callee ? hasFrame(callee) : site.stackBytes > 0);
    const missing = Array<Cell>(Math.max(0, Math.ceil(words) - pushed.length)).fill(this.use.pile ?? new Cell());
    const call = {
      registers: [...machine.registers],
      arguments: isCounted ? [...pushed, ...missing].slice(0, words) : pushed,
      position,
    };
    let pops = site && !site.callerPops ? site.stackBytes : 0;
    if (callee) {
      machine.setRegisters(calls.direct(callee, call));
      pops = calls.popsOf(callee);
    } else if (external) {
      const described = calls.describe(external, call);
      machine.setRegisters(calls.imported(described, call));
      if (described?.result === "none") return false;
      if (!isCounted && described?.arguments !== undefined) pops = 4 * described.arguments;
      else if (!site && pushed.length > 0) pops = NaN;
    } else {
      machine.setRegisters(calls.indirect(machine.read(target), call, () => false));
      if (!site && pushed.length > 0 && !position?.file.builtIn) pops = NaN;
    }
    return this.release(pops);
  }

  private interrupt({ operands: [number] }: Instruction): boolean {
    const { machine } = this;
    const { position } = machine;
    if (number?.kind !== "immediate") return machine.doubt("it raises an interrupt");
    const { result, stops } = this.whole.calls.service(number.value, {
      registers: [...machine.registers],
      arguments: [],
      position,
    });
    machine.write(generalRegister(AX, 4), result);
    return !stops;
  }
}

/** Adds the rules of a function's body. */
export function walk(whole: Whole, callee: Callee): void {
  const { procedure } = callee;
  const doubt = (message: string): Doubt => new Doubt(message, procedure.symbol.position);
  if (procedure.bits !== 32) throw doubt("it has 16-bit code");
  const isExposed = procedure.nodes.some((node) => node.kind === "instruction" && takesStackPointer(node));
  const counted = new Walk(whole, { callee, isExposed, pile: undefined });
  counted.run();
  if (!counted.isUneven && counted.imbalance) throw counted.imbalance;
  if (!counted.isUneven) return;
  // The optimiser can match a loop of pops with a loop of pushes, and knows what `leave` puts right.
  const { call } = whole.context.get(summaries).of(procedure);
  if (isExposed || call.pops === undefined || call.usesReturnAddress || call.seesCallers) throw doubt(BY_HAND);
  new Walk(whole, { callee, isExposed, pile: new Cell() }).run();
}
