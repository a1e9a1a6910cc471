// Inline assembly, and the words that a program pushes by hand.
import { AX, BP, SP, unsigned } from "../tree.js";
import type { Of, Pushed, Target } from "../tree.js";
import { apply, demand, flagsOf } from "./arithmetic.js";
import type { Exit } from "./calls.js";
import { Changes } from "./changes.js";
import { type Byte, bytesOf, moved, readBytes, writeBytes } from "./memory.js";

const OPERATORS = { add: "+", adc: "+", sub: "-", sbb: "-", cmp: "-", and: "&", or: "|", xor: "^" };
const ALL = [0, 1, 2, 3, 4, 5, 6, 7];

export abstract class Assembly extends Changes {
  protected assembly({ op, target, source }: Of<"assembly">) {
    const type = unsigned(target.type.size);
    const right = this.operand(source, type);
    if (op === "xchg") this.put(source as Target, this.operand(target, type));
    const operator = OPERATORS[op];
    if (!operator) return this.put(target, right);
    const carry = op === "adc" || op === "sbb" ? BigInt(this.carry()) : 0n;
    const result = apply({ operator, operand: source }, this.operand(target, type), right + carry, type);
    this.flags = flagsOf(result, type);
    if (op !== "cmp") this.put(target, result);
  }

  protected setCarry({ op }: Of<"carry">) {
    this.flags = { ...this.flags, CARRYFLAG: op === "cmc" ? !this.carry() : op === "stc" };
  }

  protected move8({ target, source }: Of<"move8">) {
    const bytes = readBytes(this.cell(source), 8);
    demand(bytes.every((byte) => typeof byte === "number"));
    writeBytes(this.cell(target), bytes);
  }

  protected loadSegment({ name, paragraphs }: Of<"segment">) {
    if (paragraphs) this.setRegister(AX, 0, 2, undefined);
    this.segments[name] = paragraphs;
  }

  protected stacked({ items, body }: Of<"stacked">): Exit {
    const { flags } = this;
    for (const item of items) this.push(item);
    const exit = this.block(body);
    // `leave` drops what is still pushed.
    if (exit) demand(exit === "return" && this.frame.routine.locals.length);
    else for (const item of items.toReversed()) this.pop(item, flags);
    return exit;
  }

  private carry() {
    demand(this.flags.CARRYFLAG !== undefined);
    return this.flags.CARRYFLAG;
  }

  private push(item: Pushed) {
    const { size } = this.word;
    const forbidden = new Array(size).fill(null);
    if (item === "flags") return this.pushWord(forbidden);
    if (item === "all") {
      for (const at of ALL) this.pushWord(at === SP || at === BP ? forbidden : readBytes(this.registers[at]!, size));
    } else if (item.from.kind === "number") this.pushWord(bytesOf(BigInt(item.from.value), size));
    else this.pushWord(readBytes(this.cell(item.from), size));
  }

  private pop(item: Pushed, flags: typeof this.flags) {
    if (item === "all") {
      for (const number of ALL.toReversed()) {
        const bytes = this.popWord();
        if (number !== SP && number !== BP)
          writeBytes(this.writable({ kind: "register", number, offset: 0, type: this.word }), bytes);
      }
      return;
    }
    const bytes = this.popWord();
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

  private popWord() {
    const [{ top }, { size }] = [this.frame, this.word];
    this.frame.top = moved(top, size);
    return top.bytes.splice(top.offset, size, ...new Array(size).fill(null));
  }
}
