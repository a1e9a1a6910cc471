// Finds what a function, with all that it calls, leaves in the registers.
import { Access, AX, BP, generalRegister, SP } from "../../../core/index.js";
import type {
  Effects,
  Instruction,
  InstructionSet,
  Operand,
  Procedure,
  Program,
  StateMask,
} from "../../../core/index.js";
import { procedureOf, targetOf } from "../walk.js";
import { Contents, isMade, isStack, LANE_COUNT, LANES, lanesOf, type Content, type Made } from "./contents.js";

/** The lanes at one way out of a function. */
export interface Exit {
  readonly lanes: readonly Content[];
  /** It jumps to code that cannot be seen, such as the handler that was there before. */
  readonly chains: boolean;
}

export interface Trace {
  readonly exits: Exit[];
  /** The lanes whose values at the entry it works with, apart from copying them. */
  readonly inputs: Set<number>;
}

/** Control goes on in code that is not traced, which may restore anything. */
const UNSEEN: Exit = { lanes: Array.from({ length: LANE_COUNT }), chains: false };
const DEEPEST = 50;
/** The most bytes by which the stack pointer can be moved and still be followed. */
const MOST_FOLLOWED = 256;
const STACK_LANE = LANES * SP;
const GENERAL_NUMBERS = [0, 1, 2, 3, 4, 5, 6, 7];
/** The services of `int 0x21`, and the other interrupts, that end a DOS program. */
const [ENDING_SERVICES, ENDING_INTERRUPTS] = [new Set([0x00, 0x31, 0x4c]), new Set([0x19, 0x20, 0x27])];

/** A mask has three bits for each register, and the last stands for two lanes. */
function lanesIn(mask: StateMask): number[] {
  return GENERAL_NUMBERS.filter((number) => number !== SP).flatMap((number) =>
    [0, 1, 2, 3].flatMap((byte) => ((mask >> (3 * number + Math.min(byte, 2))) & 1 ? LANES * number + byte : [])),
  );
}

const sizeOf = (operand: Operand | undefined): number => (operand && operand.kind !== "far" ? (operand.size ?? 0) : 0);

const isStackPointer = (operand: Operand | undefined): boolean =>
  operand?.kind === "register" && lanesOf(operand)[0] === STACK_LANE && operand.size > 1;

/** Traces the functions of one program. */
export class RegisterTracer {
  /** The instructions whose results something has read, or the compiler has given up. */
  readonly consumed = new Set<Instruction>();
  private readonly traces = new Map<Procedure, Trace | undefined>();
  private depth = 0;

  constructor(
    readonly program: Program,
    readonly instructions: InstructionSet,
  ) {}

  /** Gives nothing for a function that is being traced already, or lies too deep. */
  trace(procedure: Procedure): Trace | undefined {
    if (!this.traces.has(procedure) && this.depth < DEEPEST) {
      this.traces.set(procedure, undefined);
      this.depth++;
      this.traces.set(procedure, new Run(this, procedure).toEnd());
      this.depth--;
    }
    return this.traces.get(procedure);
  }
}

/** Goes along every path of one function until nothing new is learnt. */
class Run {
  private readonly trace: Trace = { exits: [], inputs: new Set() };
  private readonly labels: ReadonlyMap<unknown, number>;
  private readonly atLabels = new Map<number, Contents>();
  private readonly waiting = new Set<number>();
  /** After an `int`, what a register holds may be its answer. */
  private hasCalledSystem = false;
  private now = new Contents();

  constructor(
    private readonly tracer: RegisterTracer,
    private readonly procedure: Procedure,
  ) {
    this.labels = new Map(procedure.nodes.flatMap((node, at) => (node.kind === "label" ? [[node.symbol, at]] : [])));
  }

  toEnd(): Trace {
    this.runFrom(0);
    for (const label of this.waiting) {
      this.waiting.delete(label);
      this.now = this.atLabels.get(label)!.copy();
      this.runFrom(label + 1);
    }
    return this.trace;
  }

  private runFrom(start: number): void {
    const { nodes } = this.procedure;
    for (let at = start; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (node.kind === "label") return this.reach(at);
      // Bytes among code are instructions that cannot be seen.
      if (node.kind === "data") this.now = new Contents([...UNSEEN.lanes]);
      if (node.kind === "instruction" && !this.step(node)) return;
    }
    this.trace.exits.push(UNSEEN);
  }

  private reach(label: number): void {
    const known = this.atLabels.get(label);
    if (!known) this.atLabels.set(label, this.now.copy());
    if (!known || known.merge(this.now)) this.waiting.add(label);
  }

  /** Says whether the next node is reached. */
  private step(node: Instruction): boolean {
    if (node.op === "forget") {
      for (const operand of node.operands) if (operand.kind === "register") this.use(lanesOf(operand), false);
      return true;
    }
    if (node.op === "return") return this.exit(false);
    const effects = this.tracer.instructions.effects(node, this.procedure.bits);
    const { flow } = effects;
    if (flow === "return") return this.exit(false);
    if (flow === "stop") return false;
    if (flow === "call") return this.call(node);
    if (flow === "interrupt") return this.interrupt(node);
    // The pushes of a call's arguments are left out, and so is their removal.
    if (node.site) this.use(lanesIn(effects.reads));
    else if (!this.move(node, effects)) this.compute(node, effects);
    return flow === "next" || this.jump(node) || flow === "branch";
  }

  private exit(chains: boolean): false {
    const lanes = [...this.now.lanes];
    const { parameters, locals } = this.procedure.frame;
    if (parameters.length + locals.length > 0) for (const lane of lanesOf(generalRegister(BP, 4))) lanes[lane] = lane;
    this.trace.exits.push({ lanes, chains });
    return false;
  }

  private jump(node: Instruction): false {
    const label = this.labels.get(targetOf(node));
    const callee = procedureOf(this.tracer.program, targetOf(node));
    if (label !== undefined) this.reach(label);
    else if (node.op === "jmp" && callee) return this.enter(callee) && this.exit(false);
    else if (node.op === "jmp" && this.isFar(node)) return this.exit(true);
    else this.trace.exits.push(UNSEEN);
    return false;
  }

  private isFar({ reach, operands: [target] }: Instruction): boolean {
    return (
      reach === "far" || target?.kind === "far" || (target?.kind === "memory" && target.size > this.procedure.bits / 8)
    );
  }

  private call(node: Instruction): boolean {
    const { now, procedure } = this;
    const word = procedure.bits / 8;
    const callee = procedureOf(this.tracer.program, targetOf(node));
    if (callee) {
      const { exit, popBytes } = callee.frame;
      const pushedByHand = Math.max(0, popBytes - (node.site?.stackBytes ?? 0));
      now.pop(pushedByHand + word * (Number(exit === "iret") + Number(exit !== "ret" && !this.isFar(node))));
      return this.enter(callee);
    }
    // Code that cannot be seen is taken to keep the registers. After `pushf` it is a handler, which removes the flags.
    if (now.stack?.top === "flags" && this.isFar(node)) now.pop(word);
    else if (!node.site && !this.isFar(node)) now.lanes.fill(undefined);
    return true;
  }

  /** Does what a callee does, and says whether it comes back. */
  private enter(callee: Procedure): boolean {
    const trace = this.tracer.trace(callee);
    if (!trace) return true;
    this.use([...trace.inputs]);
    const before = [...this.now.lanes];
    const returns = trace.exits.filter(({ chains }) => !chains);
    const [first, ...others] = returns.map(
      ({ lanes }) => new Contents(lanes.map((content) => (typeof content === "number" ? before[content] : content))),
    );
    for (const other of others) first!.merge(other);
    if (first) this.now.lanes.splice(0, before.length, ...first.lanes);
    return first !== undefined;
  }

  private interrupt({ operands: [number] }: Instruction): boolean {
    const service = this.now.lanes[LANES * AX + 1];
    this.use(lanesIn(-1), false);
    this.hasCalledSystem = true;
    if (number?.kind !== "immediate") return true;
    const endsByService = number.value === 0x21 && isMade(service) && ENDING_SERVICES.has(service.constant!);
    return !endsByService && !ENDING_INTERRUPTS.has(number.value);
  }

  /** Does an instruction that only copies values, or says that it is none. */
  private move(node: Instruction, { stackDelta = 0, reads }: Effects): boolean {
    const { now } = this;
    const { op } = node;
    const { stack, stacks } = this.tracer.instructions.traits(op);
    const [to, from] = node.operands as [Operand, Operand];
    const size = Math.abs(stackDelta) || sizeOf(to) || sizeOf(from);
    const all = GENERAL_NUMBERS.map((number) => generalRegister(number, size / GENERAL_NUMBERS.length));
    const read = (operand: Operand, bytes = size): Content[] =>
      isStackPointer(operand) ? Array.from({ length: bytes }, () => now.stack) : now.read(operand, bytes, { by: node });
    if (op === "push") now.push(read(to));
    else if (op === "pop") this.write(to, now.pop(size));
    else if (stacks === "flags" && stack < 0) now.push(Array.from({ length: size }, () => "flags"));
    else if (stacks === "registers" && stack < 0) for (const each of all) now.push(read(each, each.size));
    else if (stacks === "registers") for (const each of all.toReversed()) now.write(each, now.pop(each.size));
    else if (op === "mov") this.write(to, read(from));
    else if (op === "xchg") [read(from), read(to)].forEach((bytes, at) => this.write(at ? from : to, bytes));
    else return false;
    if (op === "mov" || op === "xchg") this.use(lanesIn(reads), false);
    return true;
  }

  private write(operand: Operand, bytes: readonly Content[]): void {
    if (isStackPointer(operand)) this.now.stack = isStack(bytes[0]) ? bytes[0] : undefined;
    else this.now.write(operand, bytes);
  }

  private compute(node: Instruction, { reads, mayWrite, stackDelta, access }: Effects): void {
    const { now } = this;
    const { op, operands } = node;
    const made: Made = { by: node };
    this.use(lanesIn(reads));
    for (const lane of lanesIn(mayWrite)) now.lanes[lane] = made;
    const segment = this.tracer.instructions.traits(op).loadsSegment;
    if (segment) now.write(segment, [made, made]);
    for (const [at, operand] of operands.entries()) {
      if (operand.kind === "memory" && access[at]! & Access.mayWrite)
        now.write(operand, Array(operand.size).fill(made));
    }
    const amount = isStackPointer(operands[0]) && operands[1]?.kind === "immediate" ? operands[1].value : NaN;
    const released = stackDelta ?? (op === "add" ? amount : op === "sub" ? -amount : NaN);
    if (released >= 0 && released <= MOST_FOLLOWED) now.pop(released);
    else if (released < 0 && released >= -MOST_FOLLOWED) now.push(Array.from({ length: -released }));
    else now.stack = undefined;
  }

  private use(lanes: readonly number[], isInput = true): void {
    for (const content of lanes.map((lane) => this.now.lanes[lane])) {
      if (isMade(content)) this.tracer.consumed.add(content.by);
      else if (isInput && !this.hasCalledSystem && typeof content === "number") this.trace.inputs.add(content);
    }
  }
}
