// What the registers and the stack hold at one instruction, as far as it matters for finding the caller.
import { type Operand, SP } from "../../../../core/index.js";

export const WORD = 4;
/** It is numbered after the general registers. */
export const RETURN_ADDRESS = 8;

/**
 * A number is an address on the stack, counted from the frame's base: what ESP was before the call.
 * An object is what a register held at the entry, or the return address. Anything else is unknown.
 */
export type Value = number | (typeof AT_ENTRY)[number] | undefined;

export const AT_ENTRY = Array.from({ length: RETURN_ADDRESS + 1 }, (_, register) => ({ register }));

export class State {
  private constructor(
    readonly registers: Value[],
    /** The known words of the stack, by address. */
    readonly slots: Map<number, Value>,
    /** The last call on the way here that may have removed other bytes than it was thought to. */
    public doubtfulCall: number | undefined,
  ) {}

  static atEntry(): State {
    const registers = AT_ENTRY.slice(0, RETURN_ADDRESS).map((held, number) => (number === SP ? -WORD : held));
    return new State(registers, new Map([[-WORD, AT_ENTRY[RETURN_ADDRESS]]]), undefined);
  }

  get top(): number | undefined {
    const value = this.registers[SP];
    return typeof value === "number" ? value : undefined;
  }

  /** Whether a `ret` would go back to the caller. */
  get isAtReturnAddress(): boolean {
    return this.load(this.top) === AT_ENTRY[RETURN_ADDRESS];
  }

  copy(): State {
    return new State([...this.registers], new Map(this.slots), this.doubtfulCall);
  }

  /** What holds in both. It is this very state if all that it knows does. */
  meet(other: State): State {
    const registers = this.registers.map((value, number) => (value === other.registers[number] ? value : undefined));
    const slots = new Map([...this.slots].filter(([address, value]) => other.slots.get(address) === value));
    const isSame = slots.size === this.slots.size && registers.every((value, at) => value === this.registers[at]);
    return isSame ? this : new State(registers, slots, this.doubtfulCall);
  }

  addressOf(operand: Operand | undefined): number | undefined {
    if (operand?.kind !== "memory" || operand.base?.size !== WORD || operand.index || operand.symbol) return undefined;
    const base = this.registers[operand.base.number];
    return typeof base === "number" ? base + (operand.value | 0) : undefined;
  }

  read(operand: Operand | undefined): Value {
    if (operand?.kind === "register")
      return operand.family === "general" && operand.size === WORD ? this.registers[operand.number] : undefined;
    return this.load(this.addressOf(operand));
  }

  load(address: number | undefined): Value {
    return address === undefined ? undefined : this.slots.get(address);
  }

  store(address: number | undefined, value: Value, size = WORD): void {
    if (address === undefined) return;
    for (const other of this.slots.keys())
      if (other > address - WORD && other < address + size) this.slots.delete(other);
    if (value !== undefined && size === WORD) this.slots.set(address, value);
  }

  /** What lies below the new top is lost. */
  moveTop(top: Value): void {
    this.registers[SP] = top;
    if (typeof top === "number") for (const address of this.slots.keys()) if (address < top) this.slots.delete(address);
  }

  push(value: Value, size = WORD): void {
    this.moveTop(plus(this.top, -size));
    this.store(this.top, value, size);
  }

  pop(size = WORD): Value {
    const value = size === WORD ? this.load(this.top) : undefined;
    this.moveTop(plus(this.top, size));
    return value;
  }
}

export function plus(value: Value, bytes: number): Value {
  return typeof value === "number" ? value + bytes : bytes === 0 ? value : undefined;
}
