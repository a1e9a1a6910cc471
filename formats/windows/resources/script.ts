// Reads the words, numbers and strings of a resource script.
import { calculate, didYouMean, fail } from "../../../core/index.js";
import type { IntegerOperator, Position, Word } from "../../../core/index.js";
import { constantNamed, TABLES } from "../api/tables.js";
import { narrowBytes, type Decoder, type Literal } from "./text.js";
import { Writer, type ResourceId } from "./writer.js";

const OPERATORS = new Set(["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]);
const NUMBER = /^(-?\d+|0x[\da-f]+|0o[0-7]+|0b[01]+)([lu]*)$/i;
const NAME = /^[A-Za-z_]/;
/** Until a header is included, any other of its constants may be the name of a resource. */
const STANDARD_ID = /^(ID[A-Z]+|IDC_STATIC|RT_\w+|VS_VERSION_INFO|\w+_MANIFEST_RESOURCE_ID)$/;
const DEEPEST = 100;

const touches = (first: Word, second: Word | undefined): boolean =>
  second?.file === first.file && first.startOffset + first.image.length === second.startOffset;

export class Script {
  private next = 0;
  private depth = 0;
  /** Whether a number since the last reset had the suffix `L`. */
  private sawLong = false;

  /** `codePages` holds each `#pragma code_page`, by the word that follows it. */
  constructor(
    private readonly words: readonly Word[],
    private readonly decoder: Decoder,
    private readonly codePages: ReadonlyMap<number, () => void>,
  ) {
    codePages.get(0)?.();
  }

  get position(): Position {
    return this.words[this.next] ?? this.words.at(-1)!;
  }

  /** The next word in capitals, or nothing at the end. */
  peek(ahead = 0): string {
    return this.words[this.next + ahead]?.image.toUpperCase() ?? "";
  }

  /** The next word as written, if it is a name. */
  peekName(): string | undefined {
    const image = this.words[this.next]?.image ?? "";
    return NAME.test(image) && !this.atString() ? image : undefined;
  }

  expected(what: string): never {
    const found = this.words[this.next]?.image.slice(0, 40);
    return fail(`expected ${what}, but ${found ? `found '${found}'` : "the resources end"}`, this.position);
  }

  take(): Word {
    const word = this.words[this.next] ?? this.expected("more");
    this.codePages.get(++this.next)?.();
    return word;
  }

  accept(...spellings: string[]): boolean {
    return spellings.includes(this.peek()) && Boolean(this.take());
  }

  /** Takes the next word if the table has it, and gives its entry. */
  choose<Entry>(table: Readonly<Record<string, Entry>>): Entry | undefined {
    return Object.hasOwn(table, this.peek()) ? table[this.take().image.toUpperCase()] : undefined;
  }

  atBlock(): boolean {
    return this.peek() === "BEGIN" || this.peek() === "{";
  }

  /** Calls `item` until the block's end. */
  block(item: () => void): void {
    const start = this.position;
    if (!this.accept("BEGIN", "{")) this.expected("BEGIN or '{'");
    this.nested(() => {
      while (!this.accept("END", "}")) {
        if (!this.peek()) fail("this block has no END", start);
        item();
      }
    });
  }

  /** Numbers are combined from left to right. `start` is the style that `NOT` takes bits from. */
  number(start = 0): number {
    let value = this.accept("NOT") ? start & ~this.operand() : start | this.operand();
    while (OPERATORS.has(this.peek())) {
      const word = this.take();
      if (word.image === "|" && this.accept("NOT")) {
        value &= ~this.operand();
        continue;
      }
      const right = this.operand();
      if (right === 0 && "/%".includes(word.image)) fail("this divides by zero", word);
      value = calculate(word.image as IntegerOperator, value, right, true);
    }
    return value;
  }

  /** A number that fits 16 bits, signed or not. */
  short(): number {
    const { position } = this;
    return fitShort(this.number(), position) & 0xffff;
  }

  /** Skips the comma before an argument, which scripts often leave out. */
  comma(): this {
    this.accept(",");
    return this;
  }

  /** A number after a comma, if there is one. An empty place gives `start` too. */
  optional(start = 0): number {
    return this.accept(",") && this.peek() !== "," && !this.atBlock() ? this.number(start) : start;
  }

  atString(): boolean {
    return this.peek(this.peek() === "L" ? 1 : 0).startsWith('"');
  }

  text(): string {
    let text = "";
    do {
      const { position } = this;
      text += this.decoder.unicode(this.literal(), position);
    } while (this.atString());
    return text;
  }

  /** A word that is no macro is a name. */
  id(): ResourceId {
    const { position } = this;
    if (this.atString()) return this.decoder.unicode(this.literal(), position).toUpperCase();
    if (!this.peek()) this.expected("a name or a number");
    const image = this.peekName();
    if (image && !(STANDARD_ID.test(image) && constantNamed(image) !== undefined)) {
      return this.decoder.unicode({ raw: this.take().image, wide: false }, position).toUpperCase();
    }
    return this.short();
  }

  /** With or without quotes. */
  fileName(): string {
    if (this.atString()) return this.literal().raw.replaceAll("\\\\", "\\");
    let word = this.peek() ? this.take() : this.expected("a file name");
    let name = word.image;
    while (touches(word, this.words[this.next])) name += (word = this.take()).image;
    return name;
  }

  /** A block of strings, of words, of dwords such as `5L`, and of hexadecimal bytes between single quotes. */
  data(): Uint8Array {
    const out = new Writer();
    this.block(() => {
      const { position } = this;
      if (this.atString()) {
        const literal = this.literal();
        if (literal.wide) out.units(this.decoder.unicode(literal, position));
        else out.bytes(narrowBytes(literal));
      } else if (this.peek().startsWith("'")) out.bytes(hexBytes(this.take()));
      else this.sizedNumber(out);
      this.comma();
    });
    return out.result;
  }

  sizedNumber(out: Writer): void {
    const { position } = this;
    this.sawLong = false;
    const value = this.number();
    if (this.sawLong) out.dwords(value);
    else out.words(fitShort(value, position, "; a dword needs the suffix L"));
  }

  /** A doubled quote ends one token and begins the next. */
  private literal(): Literal {
    if (!this.atString()) this.expected("a string");
    const wide = this.accept("L");
    const inside = ({ image }: Word): string => image.slice(1, image.lastIndexOf('"'));
    let word = this.take();
    let raw = inside(word);
    while (this.peek().startsWith('"') && touches(word, this.words[this.next]))
      raw += `"${inside((word = this.take()))}`;
    return { raw, wide };
  }

  private nested<Result>(read: () => Result): Result {
    if (++this.depth > DEEPEST) fail(`resources can be nested only ${DEEPEST} deep`, this.position);
    const result = read();
    this.depth--;
    return result;
  }

  private operand(): number {
    if (this.accept("-")) return -this.nested(() => this.operand());
    if (this.accept("~")) return ~this.nested(() => this.operand());
    if (this.accept("(")) {
      const value = this.nested(() => this.number());
      return this.accept(")") ? value : this.expected("')'");
    }
    const image = this.words[this.next]?.image ?? "";
    const [, digits, suffix = ""] = NUMBER.exec(image) ?? [];
    const value = digits ? Number(digits) : constantNamed(image);
    if (value === undefined && NAME.test(image) && !/^(BEGIN|END)$/i.test(image)) {
      fail(`'${image}' is not defined${didYouMean(image, TABLES.constants.names())}`, this.position);
    }
    if (typeof value !== "number") this.expected("a number");
    if (value > 0xffffffff) fail(`${image} does not fit in 32 bits`, this.position);
    this.sawLong ||= /l/i.test(suffix);
    this.take();
    return value;
  }
}

export function fitShort(value: number, position: Position, advice = ""): number {
  return value >= -0x8000 && value <= 0xffff ? value : fail(`${value} does not fit in 16 bits${advice}`, position);
}

function hexBytes(word: Word): number[] {
  const digits = word.image.slice(1, -1).replace(/\s/g, "");
  if (word.image.length < 2 || digits.length % 2 || /[^\da-f]/i.test(digits)) {
    fail("only pairs of hexadecimal digits can stand between single quotes", word);
  }
  return (digits.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
}
