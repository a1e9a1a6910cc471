// Inline assembly, and the words that a program pushes by hand.
import { AX, BP, CX, DI, SI, SP, UNARY_INSTRUCTIONS, unsigned } from "../tree.js";
import type { Flag, Of, Pushed, Register, Statement, Target, Type } from "../tree.js";
import { apply, demand, flagsOf } from "./arithmetic.js";
import type { Exit } from "./calls.js";
import { Changes } from "./changes.js";
import { type Byte, bytesOf, moved, readBytes, writeBytes } from "./memory.js";

const OPERATORS = { add: "+", adc: "+", sub: "-", sbb: "-", cmp: "-", and: "&", or: "|", xor: "^" };
const ALL = [0, 1, 2, 3, 4, 5, 6, 7];

export abstract class Assembly extends Changes {
  protected assembly({ op, target, source }: Of<"assembly">) {
    const type = unsigned(target.type.size);
    if (UNARY_INSTRUCTIONS.includes(op)) return this.unaryInstruction(op, target, type);
    const right = this.operand(source, type);
    if (op === "xchg") this.put(source as Target, this.operand(target, type));
    const operator = OPERATORS[op];
    if (!operator) return this.put(target, right);
    const carry = op === "adc" || op === "sbb" ? BigInt(this.flag("CARRYFLAG")) : 0n;
    const result = apply({ operator, operand: source }, this.operand(target, type), right + carry, type);
    this.flags = flagsOf(result, type);
    if (op !== "cmp") this.put(target, result);
  }

  protected setCarry({ op }: Of<"carry">) {
    this.flags = { ...this.flags, CARRYFLAG: op === "cmc" ? !this.flag("CARRYFLAG") : op === "stc" };
  }

  protected move8({ target, source }: Of<"move8">) {
    const bytes = readBytes(this.cell(source), 8);
    demand(bytes.every((byte) => typeof byte === "number"));
    writeBytes(this.cell(target), bytes);
  }

  protected string({ op, size, repeats }: Of<"string">) {
    demand(op === "lods" || this.segments.ES === 0);
    const next = (number: number) => {
      if (number === AX) return this.writable(this.whole(AX));
      const cell = this.address(this.whole(number));
      this.advance({ kind: "advance", target: this.whole(number), by: size });
      return cell;
    };
    for (let left = repeats || 1; left > 0; left--) {
      const bytes = readBytes(next(op === "stos" ? AX : SI), size);
      demand(bytes.every((byte) => typeof byte === "number"));
      writeBytes(next(op === "lods" ? AX : DI), bytes);
    }
    if (repeats) this.put(this.whole(CX), 0n);
  }

  protected loadSegment({ name, paragraphs }: Of<"segment">) {
    if (paragraphs) this.setRegister(AX, 0, 2, undefined);
    this.segments[name] = paragraphs;
  }

  protected stacked({ unit, items, body }: Of<"stacked">): Exit {
    const { flags } = this;
    for (const item of items) this.push(item, unit.size);
    const exit = this.block(body);
    // `leave` drops what is still pushed.
    if (exit) demand(exit === "return" && this.frame.routine.locals.length);
    else for (const item of items.toReversed()) this.pop(item, unit.size, flags);
    return exit;
  }

  protected subroutine({ body }: { body: Statement[] }) {
    this.pushWord(new Array(this.word.size).fill(null));
    demand(!this.block(body));
    this.popWord(this.word.size);
  }

  protected flag(name: Flag) {
    const isSet = this.flags[name];
    demand(isSet !== undefined);
    return isSet;
  }

  private whole(number: number): Register {
    return { kind: "register", number, offset: 0, type: this.word };
  }

  private unaryInstruction(op: string, target: Target, type: Type) {
    const value = this.operand(target, type);
    const result = { inc: value + 1n, dec: value - 1n, neg: -value, not: ~value }[op]!;
    const { CARRYFLAG } = op === "neg" ? flagsOf(result, type) : this.flags;
    if (op !== "not") this.flags = { ...flagsOf(result, type), CARRYFLAG };
    this.put(target, result);
  }

  private push(item: Pushed, size: number) {
    const forbidden = new Array(size).fill(null);
    if (item === "flags") return this.pushWord(forbidden);
    if (item === "all") {
      for (const at of ALL) this.pushWord(at === SP || at === BP ? forbidden : readBytes(this.registers[at]!, size));
    } else if (item.from.kind === "number") this.pushWord(bytesOf(BigInt(item.from.value), size));
    else this.pushWord(readBytes(this.cell(item.from), size));
  }

  private pop(item: Pushed, size: number, flags: typeof this.flags) {
    if (item === "all") {
      for (const number of ALL.toReversed()) {
        const bytes = this.popWord(size);
        if (number !== SP && number !== BP) writeBytes(this.writable(this.whole(number)), bytes);
      }
      return;
    }
    const bytes = this.popWord(size);
    if (item === "flags") this.flags = flags;
    else if (!item.to) this.flags = {};
    else {
      demand(item.to.kind === "register" || bytes.every((byte) => typeof byte === "number"));
      writeBytes(this.writable(item.to), bytes);
    }
  }

  private pushWord(bytes: Byte[]) {
    const top = (this.frame.top = moved(this.frame.top, -bytes.length));
    demand(top.offset >= 0);
    top.bytes.splice(top.offset, bytes.length, ...bytes);
  }

  private popWord(size: number) {
    const { top } = this.frame;
    this.frame.top = moved(top, size);
    return top.bytes.splice(top.offset, size, ...new Array(size).fill(null));
  }
}
