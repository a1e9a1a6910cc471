// One instruction on its way into a graph: its operands, its stack and its refusals.
import type { Instruction, Memory, Operand, Register } from "../../../core/index.js";
import { BP, fail, generalRegister, printInstruction, SP } from "../../../core/index.js";
import { CODE_AS_DATA, isCodeAddress } from "../source/addresses.js";
import type { Source } from "../source/units.js";
import { bytesAt } from "../stack/use.js";
import { RETURN_ADDRESS } from "../stack/walk.js";
import type { Graph } from "../tree/blocks.js";
import {
  constant,
  type Expression,
  expressionOf,
  integerOf,
  type Opcode,
  type Term,
  trapIf,
} from "../tree/expression.js";
import { add, and, apply, maskOf, shiftLeft } from "../tree/fold.js";
import { type Address, Builder, load, stackOffsetOf } from "./builder.js";
import { REGISTERS } from "./state.js";

export type Translation = (machine: Machine, node: Instruction) => void;
export type Translations = Readonly<Record<string, Translation>>;

/** An operand whose address has been worked out. What it reads is extended with zeros. */
export interface Place {
  read(): Expression;
  write(value: Term): void;
}

/** What the flat segment registers hold, as they do under Linux. */
const SELECTORS: Readonly<Record<string, number>> = { cs: 0x23, ds: 0x2b, es: 0x2b, ss: 0x2b };

/** Nothing lies this low but the far end of the stack, so a pointer with such an offset needs no wrapping round. */
const SMALL_OFFSET = 1024;

export const ONE_SEGMENT = "WebAssembly has one flat memory, and no other segments";

export function isFlatSegment(name: string): boolean {
  return name in SELECTORS;
}

function loadOf(size: number): Opcode {
  return size === 1 ? "i32.load8_u" : size === 2 ? "i32.load16_u" : "i32.load";
}

function storeOf(size: number): Opcode {
  return size === 1 ? "i32.store8" : size === 2 ? "i32.store16" : "i32.store";
}

export class Machine extends Builder {
  /** Of the step that is being translated. */
  place = 0;

  constructor(
    graph: Graph,
    readonly source: Source,
  ) {
    super(graph);
  }

  get node(): Instruction {
    return this.source.steps.instructionAt(this.place)!;
  }

  /** The instruction that has surely run just before this one. */
  get previous(): Instruction | undefined {
    return this.source.targets.has(this.place) ? undefined : this.source.steps.instructionAt(this.place - 1);
  }

  refuse(cause: string): never {
    const step = this.source.steps.all[this.place]!;
    const isWritten = step.kind === "instruction" && step.node.written;
    return fail(isWritten ? `'${printInstruction(step.node)}' cannot be translated: ${cause}` : cause, step.position);
  }

  /** The size that the instruction works in. */
  sizeOf(operand: Operand): number {
    if (operand.kind === "memory") return bytesAt(this.node, operand);
    return operand.kind === "far" ? 4 : (operand.size ?? 4);
  }

  register(number: number, size = 4): Expression {
    return this.readRegister(generalRegister(number, size));
  }

  setRegister(number: number, value: Term, size = 4): void {
    this.writeRegister(generalRegister(number, size), value);
  }

  /** A copy of the operand's present value. */
  read(operand: Operand, size = this.sizeOf(operand)): Expression {
    if (operand.kind !== "immediate") return this.placeOf(operand, size).read();
    return constant(this.source.addresses.valueOf(operand, size, this.node.position) & maskOf(size));
  }

  write(operand: Operand, value: Term, size = this.sizeOf(operand)): void {
    this.placeOf(operand, size).write(value);
  }

  placeOf(operand: Operand, size = this.sizeOf(operand)): Place {
    if (operand.kind === "memory") return this.memoryAt(this.addressOf(operand), size);
    if (operand.kind !== "register") return this.refuse(ONE_SEGMENT);
    if (operand.family === "segment") return this.segmentRegister(operand);
    return {
      read: () => this.hold(this.readRegister(operand)),
      write: (value) => this.writeRegister(operand, value),
    };
  }

  memoryAt(address: Address, size: number): Place {
    this.check(address, size);
    return {
      read: () => this.hold(load(loadOf(size), address)),
      write: (value) => this.store(storeOf(size), address, expressionOf(value)),
    };
  }

  /** Refuses what is known to be no data. */
  check({ base, offset }: Address, size: number): void {
    const start = stackOffsetOf(base)! + offset;
    if (start < 4 && start + size > 0) this.refuse(RETURN_ADDRESS);
    if (isCodeAddress(integerOf(base)!)) this.refuse(CODE_AS_DATA);
  }

  addressOf(operand: Memory): Address {
    const { symbol, slot, base, value, segment } = operand;
    if (segment && !isFlatSegment(segment.name)) this.refuse(ONE_SEGMENT);
    const isIndexed = base !== undefined || operand.index !== undefined;
    const { steps } = this.source;
    if (symbol && (steps.isCode(symbol) || (steps.places.has(symbol) && !isIndexed && (value | 0) >= 0)))
      this.refuse(CODE_AS_DATA);
    if (base?.size === 2 || operand.index?.size === 2) this.refuse("WebAssembly has no 16-bit addresses");
    const offset = base && !symbol && !slot && value >= 0 && value < SMALL_OFFSET ? value : 0;
    return { base: this.hold(this.sumOf({ ...operand, value: value - offset })), offset };
  }

  /** As `lea` works it out. */
  sumOf(operand: Memory): Expression {
    const { slot, base, index, scale } = operand;
    let fixed = this.source.addresses.valueOf(operand, 4, this.node.position) + (slot?.offset ?? 0);
    let sum: Expression = constant(0);
    const terms = [
      slot && this.get(REGISTERS[BP]!),
      base && this.readRegister(base),
      index && shiftLeft(this.readRegister(index), Math.log2(scale)),
    ];
    for (const term of terms) {
      if (term?.op === "i32.const") fixed += term.value;
      else if (term) sum = add(sum, term);
    }
    const isShort = (base ?? index)?.size === 2;
    return and(add(sum, fixed), isShort ? 0xffff : -1);
  }

  push(value: Term, size = 4): void {
    const top = this.hold(add(this.register(SP), -size));
    this.memoryAt({ base: top, offset: 0 }, size).write(value);
    this.setRegister(SP, top);
  }

  pop(size = 4): Expression {
    const top = this.hold(this.register(SP));
    const value = this.memoryAt({ base: top, offset: 0 }, size).read();
    this.setRegister(SP, add(top, size));
    return value;
  }

  /** It may be given back a flat selector that the program has read. What cannot be told apart here traps. */
  private segmentRegister({ name }: Register): Place {
    if (!isFlatSegment(name)) this.refuse(ONE_SEGMENT);
    return {
      read: () => constant(SELECTORS[name]!),
      write: (value) => {
        const isOther = apply("i32.ne", and(value, 0xffff), SELECTORS[name]!);
        const isPushed = this.node.op === "pop" && this.previous?.operands[0]?.kind !== "immediate";
        if (integerOf(isOther) === 0) return;
        if (!isPushed) this.refuse(ONE_SEGMENT);
        this.act(trapIf(isOther));
      },
    };
  }
}
