// The registers and the pushed words at one point of a function, and its operands.
import { hasFrame, localBytes } from "../../ir/frames.js";
import type { Memory, Operand } from "../../ir/operands.js";
import { type Register, SP, wholeNumber } from "../../ir/registers.js";
import type { Position } from "../../source/source-file.js";
import type { Place } from "./area.js";
import type { Callee } from "./calls.js";
import { RETURN_ADDRESS } from "./frame.js";
import type { ImageRegions, Tools } from "./image.js";
import { isInLibrary } from "./memory.js";
import { type Cell, Doubt } from "./network.js";
import { exactly } from "./spans.js";

export interface Shared extends Tools {
  readonly image: ImageRegions;
  /** All of the registers of the x87, MMX and SSE together. */
  readonly vectors: Cell;
}

/** How one function uses its stack. */
export interface StackUse {
  readonly callee: Callee;
  /** It takes ESP as a value, so what it pushes is memory like any other. */
  readonly isExposed: boolean;
  /** Set if its depth varies. It holds whatever is pushed and not popped before the next label. */
  readonly pile: Cell | undefined;
}

export const isStackPointer = (operand: Operand | undefined): boolean =>
  operand?.kind === "register" && operand.family === "general" && operand.size > 1 && operand.number === SP;

export class Machine {
  position: Position | undefined;
  /** The last that was written, if it is narrower than its register. */
  private readonly parts = new Map<number, readonly [Register, Cell]>();

  constructor(
    readonly shared: Shared,
    private readonly use: StackUse,
    public registers: Cell[],
    /** The last to be pushed comes last. */
    readonly stack: Cell[],
  ) {}

  get isInLibrary(): boolean {
    return isInLibrary(this.position);
  }

  /** Where ESP points in the frame. */
  get top(): number {
    const { procedure } = this.use.callee;
    return (hasFrame(procedure) ? -localBytes(procedure) : RETURN_ADDRESS) - 4 * this.stack.length;
  }

  doubt(message: string): never {
    throw new Doubt(message, this.position);
  }

  setRegisters(registers: readonly Cell[]): void {
    for (const number of this.parts.keys()) if (registers[number] !== this.registers[number]) this.parts.delete(number);
    this.registers = [...registers];
  }

  push(value: Cell): void {
    if (!this.use.isExposed) return void this.stack.push(value);
    const { read, written } = this.use.callee.frame.word(this.top - 4);
    this.shared.network.copy(value, written);
    // The start-up code pushes the number of a service, and pops it at once.
    this.stack.push(this.position?.file.builtIn && value.constant !== undefined ? value : read);
  }

  /** Nothing, if the function has pushed no more. */
  pop(): Cell | undefined {
    return this.stack.pop() ?? this.use.pile;
  }

  read(operand: Operand, bytes = 4): Cell {
    const { image, arithmetic, vectors } = this.shared;
    if (operand.kind === "far") return this.doubt("it uses segments");
    if (operand.kind === "immediate") return image.valueOf(operand);
    if (operand.kind === "memory") return this.fitted(this.load(operand, operand.size || bytes), operand.size || bytes);
    if (operand.family !== "general") return operand.family === "segment" ? arithmetic.natural : vectors;
    if (isStackPointer(operand)) return this.use.callee.frame.addressAt(this.top);
    const [part, value] = this.parts.get(wholeNumber(operand)) ?? [];
    if (part === operand) return value!;
    const whole = this.registers[wholeNumber(operand)]!;
    return operand.size === 4 ? whole : arithmetic.narrowed(whole);
  }

  write(operand: Operand, value: Cell, bytes = 4): void {
    const { network, vectors } = this.shared;
    if (operand.kind === "memory") return this.store(operand, operand.size || bytes, value);
    if (operand.kind !== "register") return;
    if (operand.family === "segment") this.doubt("it uses segments");
    if (operand.family !== "general") return network.copy(value, vectors);
    if (isStackPointer(operand)) this.doubt("it moves its stack");
    const number = wholeNumber(operand);
    this.registers[number] = operand.size === 4 ? value : this.withPart(operand, value);
    if (operand.size === 4) this.parts.delete(number);
    else this.parts.set(number, [operand, value]);
  }

  addressOf({ slot, symbol, value, base, index, scale, segment }: Memory): Cell {
    const { network, arithmetic, image } = this.shared;
    if (segment?.name === "fs" || segment?.name === "gs") this.doubt("it uses segments");
    const scaled = index && scale > 1 ? arithmetic.product(this.read(index), network.number(scale)) : undefined;
    const terms = [base && this.read(base), scaled ?? (index && this.read(index))].filter((term) => term !== undefined);
    const start = slot ? this.use.callee.frame.addressIn(slot, value) : image.valueOf({ symbol, value });
    const add = slot || symbol ? arithmetic.indexed : arithmetic.sum;
    return terms.reduce((sum, term) => add.call(arithmetic, sum, term, this.isInLibrary), start);
  }

  /** The value of so many bytes that have been loaded. */
  fitted(value: Cell, bytes: number): Cell {
    const { arithmetic } = this.shared;
    return bytes >= 4 ? value : this.isInLibrary ? arithmetic.natural : arithmetic.narrowed(value);
  }

  private withPart(part: Register, value: Cell): Cell {
    const { network, arithmetic } = this.shared;
    const old = this.registers[wholeNumber(part)]!;
    if (old.constant !== 0 || part.number !== wholeNumber(part)) return arithmetic.blend(old, value);
    return value.constant === undefined
      ? arithmetic.narrowed(value)
      : network.number(value.constant & (256 ** part.size - 1));
  }

  /** The places in `stack` that an operand names, if they are all there. */
  private pushedAt({ base, index, symbol, value }: Memory, bytes: number): number[] | undefined {
    if (!isStackPointer(base) || index || symbol || this.use.isExposed) return undefined;
    const [first, last] = [value >> 2, (value + bytes - 1) >> 2];
    if (first >= 0 && last < this.stack.length)
      return Array.from({ length: last - first + 1 }, (_, at) => this.stack.length - 1 - first - at);
    return first < this.stack.length || this.use.pile ? this.doubt("it uses its stack by hand") : undefined;
  }

  private fixedPlace({ slot, base, index, symbol, value }: Memory, bytes: number): Place | undefined {
    return slot && !base && !index && !symbol
      ? this.use.callee.frame.area.place(exactly(slot.offset + value), bytes)
      : undefined;
  }

  private load(operand: Memory, bytes: number): Cell {
    const { network, memory } = this.shared;
    const pushed = this.pushedAt(operand, bytes);
    if (pushed) return network.union(...pushed.map((at) => this.stack[at]!));
    const { position } = this;
    return this.fixedPlace(operand, bytes)?.read ?? memory.load({ address: this.addressOf(operand), bytes, position });
  }

  private store(operand: Memory, bytes: number, given: Cell): void {
    const { network, memory, arithmetic } = this.shared;
    const value = bytes < 4 ? arithmetic.completed(given) : given;
    const [pushed, place] = [this.pushedAt(operand, bytes), this.fixedPlace(operand, bytes)];
    if (pushed) for (const at of pushed) this.stack[at] = network.union(this.stack[at]!, value);
    else if (place) network.copy(value, place.written);
    else memory.store({ address: this.addressOf(operand), bytes, position: this.position }, value);
  }
}
