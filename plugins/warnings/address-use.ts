// Follows a value through a function and its callees, to see whether it is used as an address.
import { ALL_REGISTERS, DI, generalRegister, registerMask, SI, SP } from "../../core/index.js";
import type { CallSite, Compilation, Effects, Instruction, InstructionSet } from "../../core/index.js";
import type { Operand, Procedure, Program, Slot, StateMask } from "../../core/index.js";
import { sweep } from "../../core/passes/index.js";
import { procedureOf, targetOf } from "./walk.js";

/** By rising strength. A value `escapes` when all of it goes to the system, to unknown code or into memory. */
export const Use = { number: 0, escapes: 1, address: 2 } as const;

/** Where the value is at first. */
export interface Holders {
  readonly registers?: StateMask;
  /** How far above the last thing that the caller pushed. */
  readonly stackOffset?: number;
}

const DEEPEST = 8;
const STRING_POINTERS = [SI, DI].map((number) => registerMask(generalRegister(number, 2)));
const WORDS = Array.from({ length: 8 }, (_, number) => registerMask(generalRegister(number, 2)));

const hasWord = (mask: StateMask): boolean => WORDS.some((word) => (mask & word) === word);

function parameterAt({ frame }: Procedure, stackOffset: number): Slot | undefined {
  const lowest = Math.min(...frame.parameters.map(({ offset }) => offset));
  return frame.parameters.find(({ offset }) => offset === lowest + stackOffset);
}

/** One sweep over one function. Its state is the registers that hold the value, or an offset from it. */
class Trail {
  use: number = Use.number;
  readonly slots = new Set<Slot | undefined>();
  /** The numbers last put in registers, which choose the service of an `int`. */
  readonly constants = new Map<Operand, number>();
  /** The bytes that each site has pushed, and how many it had pushed each time that it pushed the value. */
  private readonly sites = new Map<CallSite, { pushed: number; marks: number[] }>();
  private readonly saved: boolean[] = [];

  constructor(
    private readonly instructions: InstructionSet,
    private readonly follow: (node: Instruction, holders: Holders) => number,
  ) {}

  step(held: StateMask, node: Instruction, effects: Effects): StateMask {
    const { op, operands } = node;
    const [to, from] = operands;
    if (op === "return" || op === "forget") return held;
    if (this.readsThrough(held, node, effects)) this.note(Use.address);
    if (effects.flow === "call" || effects.flow === "interrupt") return this.leave(held, node);
    if (op === "mov" && from?.kind === "immediate") this.constants.set(to!, from.value);
    if (op === "push") this.push(node, this.holds(held, to), -(effects.stackDelta ?? 0));
    const { computes, step, extends: extension } = this.instructions.traits(op);
    const moves: [Operand | undefined, boolean][] = [];
    if (op === "pop") moves.push([to, this.saved.pop() ?? false]);
    else if (op === "lea") moves.push([to, from?.kind === "memory" && !from.symbol && this.holds(held, from.base)]);
    else if (op === "mov" || extension === "zero") moves.push([to, this.holds(held, from)]);
    else if (op === "xchg") moves.push([to, this.holds(held, from)], [from, this.holds(held, to)]);
    else if (step || computes === "+" || computes === "-") moves.push([to, this.isOffset(held, node)]);
    return moves.reduce(
      (mask, [place, isHeld]) => (isHeld ? mask | this.store(place!) : mask),
      held & ~effects.mayWrite,
    );
  }

  private note(use: number): void {
    this.use = Math.max(this.use, use);
  }

  private holds(held: StateMask, operand: Operand | undefined): boolean {
    if (operand?.kind === "register") return hasWord(held & registerMask(operand));
    return operand?.kind === "memory" && operand.size !== 1 && !operand.base && this.slots.has(operand.slot);
  }

  /** A number that is added to a named address is an index. */
  private isOffset(held: StateMask, { op, operands: [to, from] }: Instruction): boolean {
    if (from?.kind === "immediate" && from.symbol) return false;
    return this.holds(held, to) || (op === "add" && this.holds(held, from));
  }

  private readsThrough(held: StateMask, { op, operands }: Instruction, effects: Effects): boolean {
    const isString = effects.implicitMemory && effects.stackDelta === 0 && effects.flow === "next";
    if (isString) return STRING_POINTERS.some((pointer) => (held & effects.reads & pointer) === pointer);
    const place = op === "lea" ? undefined : operands.find((operand) => operand.kind === "memory");
    if (!place || place.symbol || place.slot || place.base?.number === SP) return false;
    return this.holds(held, place.base) || (place.scale === 1 && this.holds(held, place.index));
  }

  private store(place: Operand): StateMask {
    if (place.kind === "register") return registerMask(place);
    if (place.kind === "memory" && place.slot) this.slots.add(place.slot);
    else this.note(Use.escapes);
    return 0;
  }

  private push({ site }: Instruction, isHeld: boolean, bytes: number): void {
    if (!site) return void this.saved.push(isHeld);
    const record = this.sites.get(site) ?? { pushed: 0, marks: [] };
    this.sites.set(site, record);
    record.pushed += bytes;
    if (isHeld) record.marks.push(record.pushed);
  }

  private leave(held: StateMask, node: Instruction): StateMask {
    const { pushed = 0, marks = [] } = this.sites.get(node.site!) ?? {};
    for (const mark of marks) this.note(this.follow(node, { stackOffset: pushed - mark }));
    // What a push went through is still in its register, and is no argument there.
    if (hasWord(held) && marks.length === 0) this.note(this.follow(node, { registers: held }));
    return 0;
  }
}

/** Says how the functions of one program use what they are given. */
export class AddressUses {
  private readonly known = new Map<Procedure, Map<string, number>>();
  private depth = 0;

  constructor(
    private readonly program: Program,
    private readonly compilation: Compilation,
  ) {}

  /** With no `procedure`, the callee is one that cannot be seen. */
  in(procedure: Procedure | undefined, holders: Holders): number {
    if (!procedure) return holders.registers ? Use.number : Use.escapes;
    const answers = this.known.get(procedure) ?? new Map<string, number>();
    const key = `${holders.registers} ${holders.stackOffset}`;
    if (this.depth < DEEPEST && !answers.has(key)) {
      // A function that calls itself learns nothing new that way.
      this.known.set(procedure, answers.set(key, Use.number));
      this.depth++;
      answers.set(key, this.trace(procedure, holders));
      this.depth--;
    }
    return answers.get(key) ?? Use.number;
  }

  private trace(procedure: Procedure, { registers = 0, stackOffset }: Holders): number {
    const { program } = this;
    const trail: Trail = new Trail(this.compilation.instructions, (node, holders) => {
      const [number] = node.operands;
      if (node.op !== "int" || number?.kind !== "immediate")
        return this.in(procedureOf(program, targetOf(node)), holders);
      const known = (register: Operand): number | undefined => trail.constants.get(register);
      const service = this.compilation.hooks.interrupt.call({
        number: number.value,
        bits: procedure.bits,
        program,
        known,
      });
      return hasWord(holders.registers! & (service?.reads ?? ALL_REGISTERS)) ? Use.escapes : Use.number;
    });
    if (stackOffset !== undefined) {
      const slot = parameterAt(procedure, stackOffset);
      if (!slot) return Use.escapes;
      if (slot.typeName.endsWith("*")) return Use.address;
      trail.slots.add(slot);
    }
    sweep(procedure, this.compilation.instructions, {
      atEntry: registers,
      unknown: 0,
      merge: (one, other) => one | other,
      step: (held, node, effects) => trail.step(held, node, effects),
    });
    return trail.use;
  }
}
