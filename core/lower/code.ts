// Collects the instructions of a procedure, and lends registers to the code that makes them.
import { fail } from "../diagnostics/compile-error.js";
import { type Instruction, instruction, label, type Node } from "../ir/nodes.js";
import { immediate, type Memory, memory, type Operand } from "../ir/operands.js";
import type { Bits, Expansion } from "../ir/program.js";
import { AX, BP, BX, CX, DI, DX, generalRegister, type Register, SI, SP, wholeNumber } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Unit } from "../semantics/scope.js";
import type { Position } from "../source/source-file.js";
import type { Constraints, Keep } from "./keep.js";
import { only, type RegisterSet } from "./register-use.js";

export interface ScratchRequest extends Constraints {
  /** The register that the contract lets this statement change. Any other is saved and restored. */
  readonly wanted: number;
  readonly size: number;
  /** Registers to take only if no other will do, because the value to be computed still reads them: see `readLate`. */
  readonly late?: RegisterSet;
  /** The registers to try, in order, if `wanted` will not do. */
  readonly among?: readonly number[] | undefined;
}

/** Code that runs while a register is lent to it. `keep` is what it must keep in its turn. */
export type ScratchUse = (register: Register, keep: Keep) => void;

export const BYTE_CAPABLE = [CX, DX, AX, BX];
const ANY = [CX, DX, SI, DI, AX, BX];

/** The instructions of one procedure so far, and the temporaries that are on the stacks. */
export class Code {
  readonly nodes: Node[] = [];
  readonly expansions: Expansion[] = [];
  position: Position | undefined;
  /** Bytes of temporaries, which the program's own uses of (E)SP must not see. */
  depth = 0;
  /** Running values on the x87 stack. */
  floats = 0;
  /** The machine word's size. */
  readonly word: number;

  constructor(
    readonly unit: Unit,
    readonly bits: Bits,
    readonly cpu: number,
  ) {
    this.word = bits / 8;
  }

  /** Whether an operation of this size may use the instructions of a processor. Any `dword` needs a 386. */
  has(cpu: number, size: number): boolean {
    return this.cpu >= cpu || (size === 4 && cpu <= 3);
  }

  /** All of a register that a push saves. */
  whole(register: Register): Register {
    return generalRegister(wholeNumber(register), Math.max(register.size, this.word));
  }

  emit(op: string, ...operands: Operand[]): void {
    this.emitWith(undefined, op, operands);
  }

  emitWith(details: Parameters<typeof instruction>[3], op: string, operands: readonly Operand[]): Instruction {
    this.unit.totals.add("instructions", 1, this.position);
    const node = instruction(
      op,
      this.depth ? operands.map((each) => this.belowTemporaries(each)) : operands,
      this.position,
      details,
    );
    this.nodes.push(node);
    return node;
  }

  /** For operands that the program chose, which the processor may have no form for. */
  emitChecked(details: Parameters<typeof instruction>[3], op: string, operands: readonly Operand[]): void {
    const node = this.emitWith(details, op, operands);
    const { instructions } = this.unit;
    if (!instructions.encode(node, this.bits)) fail(instructions.explain(node, this.bits), this.position);
  }

  move(to: Register, from: Operand): void {
    if (to !== from) this.emit("mov", to, from);
  }

  mark(symbol: LinkSymbol, loopHead?: boolean): void {
    this.nodes.push(label(symbol, loopHead));
  }

  jump(op: string, target: LinkSymbol): void {
    this.emit(op, immediate(0, target));
  }

  push(register: Register): void {
    this.emit("push", register);
    this.depth += register.family === "general" ? register.size : this.word;
  }

  pop(register: Register): void {
    this.depth -= register.family === "general" ? register.size : this.word;
    this.emit("pop", register);
  }

  /** Makes room for a temporary or, with a negative size, drops one. */
  reserve(bytes: number): void {
    this.emit(bytes > 0 ? "sub" : "add", generalRegister(SP, this.word), immediate(Math.abs(bytes)));
    this.depth += bytes;
  }

  /** Reaches the top of the stack. 16-bit code cannot address by SP and borrows BP, so `use` must not touch a local. */
  onTop(size: number, use: (top: Memory) => void): void {
    const [sp, bp] = [generalRegister(SP, this.word), generalRegister(BP, this.word)];
    if (this.bits === 32) return use(memory(size, { base: sp, value: -this.depth }));
    this.push(bp);
    this.emit("mov", bp, sp);
    use(memory(size, { base: bp, value: 2 }));
    this.pop(bp);
  }

  /**
   * Lends `use` a register. If that is not saved, a `forget` follows, so that the optimiser need not preserve what
   * `use` left there. The accumulator gets none, since programs may count on finding a computed value in it.
   */
  scratch(request: ScratchRequest, use: ScratchUse): void {
    const { wanted, size, keep, avoid = 0, late = 0, among = size === 1 ? BYTE_CAPABLE : ANY } = request;
    const outside = (set: RegisterSet): number | undefined =>
      set & only(wanted) ? among.find((each) => !(set & only(each))) : wanted;
    const number = outside(avoid | late) ?? outside(avoid);
    if (number === undefined) fail("this needs more registers than it leaves free; split it into steps", this.position);
    const register = generalRegister(number, size);
    const isSaved = number !== wanted || keep.protects(register);
    // A running value is saved whole, since a call in `use` would change more than `size` bytes of it.
    const saved = generalRegister(number, Math.max(size, this.word, keep.heldSize(number)));
    if (isSaved) this.push(saved);
    const rest = keep.without(only(number));
    use(register, isSaved ? rest.afterPush(saved) : rest);
    if (isSaved) this.pop(saved);
    else if (number !== AX) this.emit("forget", this.whole(register));
  }

  /** Keeps a register across `body` if it has to be kept. Otherwise what `body` leaves there stays. */
  sparing(register: Register, keep: Keep, body: (keep: Keep) => void): void {
    const number = wholeNumber(register);
    if (keep.protects(register)) this.scratch({ wanted: number, size: register.size, keep }, (_, rest) => body(rest));
    else body(keep);
  }

  /** The program's `[ESP + 4]` becomes `[ESP + 8]` while a saved register lies on the stack. */
  private belowTemporaries(operand: Operand): Operand {
    return operand.kind === "memory" && operand.base?.number === SP
      ? { ...operand, value: operand.value + this.depth }
      : operand;
  }
}
