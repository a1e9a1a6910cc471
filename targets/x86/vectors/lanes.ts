// Writes several turns of a loop at once, one in each lane of the SSE registers.
import type { FloatOperation, Instruction, Memory, Operand, Operation, Register } from "../../../core/index.js";
import { immediate, registerNamed } from "../../../core/index.js";
import { type Editor, isNumber, like, registerOf, sameOperand, unsigned } from "../../../core/passes/index.js";
import { insist, type Result, type Term } from "./turn.js";

type TermOf<Kind extends Term["kind"]> = Term & { kind: Kind };

export const VECTOR_BYTES = 16;
export const HAS_SSE = 9;
const HAS_SSE2 = 10;

const REGISTERS = Array.from({ length: 8 }, (_, number) => registerNamed(`xmm${number}`)!);
const SUFFIXES: Readonly<Record<number, string>> = { 1: "b", 2: "w", 4: "d" };
const BITWISE: Partial<Record<Operation, string>> = { "&": "andps", "|": "orps", "^": "xorps" };
const SHIFTS: Partial<Record<Operation, string>> = { "<<": "psll", ">>": "psrl", "signed >>": "psra" };
const SCALAR: Partial<Record<Operation, string>> = { "+": "add", "-": "sub", "|": "or", "^": "xor" };
const FLOATING: Partial<Record<FloatOperation, string>> = { "+": "add", "-": "sub", "*": "mul", "/": "div" };
/** By the size of an element, the factor that repeats it through a dword. */
const REPEATERS: Readonly<Record<number, number>> = { 1: 0x01010101, 2: 0x00010001, 4: 1 };
/** Orders of the four dwords, for `pshufd`. */
const ORDER = { oddsDown: 0xf5, evensFirst: 0x08, swapHalves: 0x4e, swapPairs: 0xb1 };

const isResult = (term: Term): term is Result => term.kind === "store" || term.kind === "total";
const partsOf = (term: Term): readonly Term[] => ("of" in term ? term.of : []);
/** The operand of a vector has no size of its own, and need not be aligned. */
const whole = (place: Memory): Memory => ({ ...place, size: 0 });

export class Lanes {
  /** The bytes in one lane. */
  readonly width: number;
  readonly before: Instruction[] = [];
  readonly body: Instruction[] = [];
  readonly after: Instruction[] = [];
  hasFloats = false;
  private readonly hasSse2: boolean;
  /** How many reads of each term are still to come. */
  private readonly reads = new Map<Term, number>();
  private readonly held = new Map<Term, Register>();
  private readonly busy = new Set<Register>();
  /** Those that the body has changed so far, and so cannot be set before it. */
  private readonly changed = new Set<Register>();
  private readonly spread: { source: Operand; register: Register }[] = [];
  private readonly lasting = new Set<Register>();

  constructor(
    terms: readonly Term[],
    private readonly editor: Editor,
    private readonly near: Instruction,
    /** Gives four bytes of the frame, since SSE cannot read a general register. */
    private readonly passage: () => Memory,
  ) {
    const results = terms.filter(isResult);
    this.hasSse2 = editor.procedure.cpu >= HAS_SSE2;
    this.width = results[0]?.size ?? 0;
    insist([1, 2, 4, 8].includes(this.width) && results.every(({ size }) => size === this.width));
    const isNeeded = (term: Term): boolean => isResult(term) || this.reads.has(term);
    for (const term of terms.toReversed())
      if (isNeeded(term)) for (const part of partsOf(term)) this.reads.set(part, (this.reads.get(part) ?? 0) + 1);
    for (const term of terms.filter(isNeeded)) {
      const register = this.write(term);
      if (register) this.held.set(term, register);
      for (const part of partsOf(term)) this.reads.set(part, this.reads.get(part)! - 1);
      this.busy.clear();
      for (const [each, own] of this.held) if (this.reads.get(each)) this.busy.add(own);
    }
  }

  private emit(op: string, ...operands: Operand[]): void {
    this.body.push(like(this.near, op, ...operands));
  }

  private prepare(op: string, ...operands: Operand[]): void {
    this.before.push(like(this.near, op, ...operands));
  }

  private free(): Register {
    const register = REGISTERS.find((each) => !this.busy.has(each) && !this.lasting.has(each));
    insist(register);
    this.busy.add(register);
    this.changed.add(register);
    return register;
  }

  /** One that keeps its purpose throughout the loop. */
  private reserve(): Register {
    const register = REGISTERS.findLast((each) => !this.changed.has(each) && !this.lasting.has(each));
    insist(register);
    this.lasting.add(register);
    return register;
  }

  /** The register with a value that fills its lanes. */
  private read(term: Term): Register {
    insist(!("size" in term) || term.size >= this.width);
    return term.kind === "fixed" ? this.everywhere(term.source) : this.held.get(term)!;
  }

  private mayChange(term: Term): boolean {
    const register = this.held.get(term);
    const isShared = [...this.held].some(([other, own]) => other !== term && own === register && this.reads.get(other));
    return !!register && this.reads.get(term) === 1 && !isShared && !this.lasting.has(register);
  }

  /** The same value, in a register that may be changed. */
  private own(term: Term): Register {
    const register = this.read(term);
    if (this.mayChange(term)) return register;
    const copy = this.free();
    this.emit("movaps", copy, register);
    return copy;
  }

  private apply(op: string, register: Register, ...operands: Operand[]): Register {
    this.emit(op, register, ...operands);
    return register;
  }

  private combine(op: string, [left, right]: readonly Term[], commutes: boolean): Register {
    const [first, second] = commutes && !this.mayChange(left!) ? [right!, left!] : [left!, right!];
    return this.apply(op, this.own(first), this.read(second));
  }

  /** A register that is given an integer, or the bits of a float, in every lane before the loop. */
  private everywhere(source: Operand): Register {
    const { width, editor } = this;
    const known = this.spread.find((each) => sameOperand(each.source, source));
    if (known) return known.register;
    const register = this.reserve();
    this.spread.push({ source, register });
    if (source.kind === "memory" && width >= 4) {
      insist(source.size <= 8 && (width === 4 || this.hasSse2));
      this.prepare(width === 4 ? "movss" : source.size === 4 ? "cvtss2sd" : "movsd", register, source);
      this.prepare("shufps", register, register, immediate(width === 4 ? 0 : 0x44));
      return register;
    }
    insist(width <= 4 && (source.kind !== "immediate" || !source.symbol || width === 4));
    const word = editor.newRegister(4);
    if (isNumber(source))
      this.prepare("mov", word, immediate(Math.imul(unsigned(source.value, width), REPEATERS[width]!)));
    else if (width === 4) this.prepare("mov", word, source);
    else {
      const part = editor.newRegister(4);
      this.prepare("movzx", part, narrowed(source as Register | Memory, width));
      this.prepare("imul", word, part, immediate(REPEATERS[width]!));
    }
    if (this.hasSse2) this.prepare("movd", register, word);
    else {
      this.prepare("mov", this.passage(), word);
      this.prepare("movss", register, this.passage());
    }
    this.prepare("shufps", register, register, immediate(0));
    return register;
  }

  // prettier-ignore
  private write(term: Term): Register | undefined {
    switch (term.kind) {
      case "fixed": return undefined;
      case "load": return this.load(term.place);
      case "extend": return this.extend(term);
      case "integer": return this.integer(term);
      case "widen": return this.widen(term);
      case "round": return this.round(term);
      case "whole-float": return this.wholeFloat(term.value);
      case "float": return this.float(term);
      case "store": return void this.emit("movups", whole(term.place), this.read(term.of[0]));
      case "total": return void this.total(term);
      case "counter": return void insist(false);
    }
  }

  /** Elements that are narrower than a lane stay together at the bottom, until they are widened. */
  private load(place: Memory): Register {
    const bytes = (VECTOR_BYTES * place.size) / this.width;
    insist(bytes === VECTOR_BYTES || (this.hasSse2 && (bytes === 4 || bytes === 8)));
    return bytes === VECTOR_BYTES
      ? this.apply("movups", this.free(), whole(place))
      : this.apply(bytes === 4 ? "movd" : "movq", this.free(), { ...place, size: bytes });
  }

  private extend({ from, isSigned, of: [value] }: TermOf<"extend">): Register {
    const { width } = this;
    if (from >= width) return this.read(value);
    insist(this.hasSse2 && (value.kind === "load" || value.kind === "fixed") && value.size === from);
    if (value.kind === "fixed") {
      const word = this.editor.newRegister(4);
      insist(value.source.kind !== "immediate");
      this.prepare(isSigned ? "movsx" : "movzx", word, value.source);
      return this.everywhere(word);
    }
    const register = this.mayChange(value)
      ? this.held.get(value)!
      : this.apply("movaps", this.free(), this.held.get(value)!);
    if (from === 1) this.emit("punpcklbw", register, register);
    if (width === 4) this.emit("punpcklwd", register, register);
    return this.apply(`${isSigned ? "psra" : "psrl"}${SUFFIXES[width]}`, register, immediate(8 * (width - from)));
  }

  private integer(term: TermOf<"integer">): Register {
    const { operation, of } = term;
    const suffix = SUFFIXES[this.width];
    insist(suffix && term.size >= this.width);
    if (BITWISE[operation]) return this.combine(BITWISE[operation], of, true);
    if (operation === "complement") return this.apply("xorps", this.own(of[0]!), this.everywhere(immediate(-1)));
    insist(this.hasSse2);
    if (operation === "+" || operation === "-")
      return this.combine(`${operation === "+" ? "padd" : "psub"}${suffix}`, of, operation === "+");
    if (operation === "*") return this.multiply(of);
    if (operation !== "negate") return this.shift(term);
    const zero = this.free();
    return this.apply(`psub${suffix}`, this.apply("xorps", zero, zero), this.read(of[0]!));
  }

  private shift({ operation, size, of: [value, by] }: TermOf<"integer">): Register {
    const { width } = this;
    insist(by!.kind === "fixed" && isNumber(by!.source) && (operation === "<<" || size === width));
    const count = by!.source.value & 31;
    const register = this.apply(`${SHIFTS[operation]}${width === 4 ? "d" : "w"}`, this.own(value!), immediate(count));
    if (width > 1) return register;
    // Bytes are shifted in pairs, and then lose what came from their neighbours.
    insist(operation !== "signed >>");
    return this.apply(
      "andps",
      register,
      this.everywhere(immediate(operation === "<<" ? 0xff << count : 0xff >> count)),
    );
  }

  /** SSE2 multiplies only every other dword. */
  private multiply(factors: readonly Term[]): Register {
    if (this.width === 2) return this.combine("pmullw", factors, true);
    insist(this.width === 4);
    const [odd, other] = factors.map((each) =>
      each.kind === "fixed" && each === factors[1]
        ? this.read(each)
        : this.apply("pshufd", this.free(), this.read(each), immediate(ORDER.oddsDown)),
    ) as [Register, Register];
    this.emit("pmuludq", odd, other);
    const even = this.combine("pmuludq", factors, true);
    for (const each of [even, odd]) this.emit("pshufd", each, each, immediate(ORDER.evensFirst));
    return this.apply("punpckldq", even, odd);
  }

  private widen({ from, of: [value] }: TermOf<"widen">): Register {
    this.hasFloats = true;
    if (from === this.width) return this.read(value);
    insist(from === 4 && this.width === 8 && this.hasSse2);
    if (value.kind === "load") return this.apply("cvtps2pd", this.free(), this.held.get(value)!);
    insist(value.kind === "fixed" && value.source.kind === "memory");
    return this.everywhere(value.source);
  }

  private round({ size, of: [value] }: TermOf<"round">): Register {
    insist(size === this.width && (size === 4 || this.hasSse2));
    return this.read(value);
  }

  /** A register with the same bits in each lane: these at the top, and zeros below them in a double. */
  private floatBits(ofFloat: number, ofDouble: number): Register {
    if (this.width === 4) return this.everywhere(immediate(ofFloat));
    insist(this.width === 8 && this.hasSse2);
    const [register, word] = [this.reserve(), this.editor.newRegister(4)];
    this.prepare("mov", word, immediate(ofDouble));
    this.prepare("movd", register, word);
    this.prepare("pshufd", register, register, immediate(0x11));
    return register;
  }

  private wholeFloat(value: number): Register {
    return this.floatBits(value * 0x3f800000, value * 0x3ff00000);
  }

  private float({ operation, of }: TermOf<"float">): Register {
    const suffix = this.width === 4 ? "ps" : "pd";
    if (FLOATING[operation])
      return this.combine(`${FLOATING[operation]}${suffix}`, of, operation === "+" || operation === "*");
    if (operation === "sqrt") return this.apply(`sqrt${suffix}`, this.free(), this.read(of[0]!));
    const sign = this.floatBits(1 << 31, 1 << 31);
    if (operation === "negate") return this.apply("xorps", this.own(of[0]!), sign);
    return this.apply("andnps", this.apply("movaps", this.free(), sign), this.read(of[0]!));
  }

  /** Each lane gathers its own turns, and the lanes are put together afterwards. */
  private total({ operation, register, of: [value] }: TermOf<"total">): void {
    insist(this.hasSse2 && this.width === 4);
    const [total, word, op] = [this.reserve(), this.editor.newRegister(4), BITWISE[operation] ?? "paddd"];
    this.prepare("xorps", total, total);
    this.emit(op, total, this.read(value));
    const finish = (name: string, ...operands: Operand[]): number =>
      this.after.push(like(this.near, name, ...operands));
    const other = this.free();
    for (const order of [ORDER.swapHalves, ORDER.swapPairs]) {
      finish("pshufd", other, total, immediate(order));
      finish(op, total, other);
    }
    finish("movd", word, total);
    finish(SCALAR[operation]!, register, register, word);
  }
}

function narrowed(source: Register | Memory, size: number): Operand {
  return source.kind === "memory" ? { ...source, size } : registerOf(source.number, size);
}
