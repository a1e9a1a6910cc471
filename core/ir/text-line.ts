import { fail } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import { describeCharacter } from "../source/characters.js";
import type { Position } from "../source/source-file.js";
import { PLAIN_NAME } from "./text-printer.js";

const STRING = /"(?:[^"\\]|\\["\\bfnrt]|\\u[\da-fA-F]{4})*"/;
const NAME = new RegExp(`[.%]?(?:${PLAIN_NAME.source}|${STRING.source})(?:#\\d+)?`);
const NUMBER = /0[xX][\da-fA-F]+|\d+/;
const TOKEN = new RegExp(`;.*|${NAME.source}|${NUMBER.source}|<<|>>|\\S`, "g");
const [IS_NAME, IS_NUMBER, IS_STRING] = [NAME, NUMBER, STRING].map(({ source }) => new RegExp(`^(?:${source})$`));

/** What a word of the text stands for, without its sigil, quotes and number. */
export function bareName(word: string): string {
  const name = word.replace(/^[.%]|#\d+$/g, "");
  if (!name.startsWith('"')) return name;
  // JSON wants every control character escaped.
  return JSON.parse(name.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1))) as string;
}

/** For each attribute, the words that it may be, or the type of its value. */
type AttributeKinds = Readonly<Record<string, "flag" | "number" | "text" | readonly (string | number)[]>>;

type Attributes<Kinds extends AttributeKinds> = {
  [Key in keyof Kinds]?: Kinds[Key] extends readonly (infer Choice)[]
    ? Choice
    : { flag: true; number: number; text: string }[Kinds[Key] & ("flag" | "number" | "text")];
};

/** The words of one line of IR text. */
export class TextLine {
  private readonly tokens: RegExpExecArray[];
  private at = 0;

  constructor(
    private readonly text: string,
    private start: Position,
  ) {
    this.tokens = [...text.matchAll(TOKEN)].filter(([word]) => !word.startsWith(";"));
  }

  get position(): Position {
    const column = this.tokens[this.at]?.index ?? this.text.length;
    return { file: this.start.file, startOffset: this.start.startOffset + column };
  }

  /** Gives the positions on this line another file. */
  moveTo(file: Position["file"]): void {
    this.start = { file, startOffset: this.start.startOffset };
  }

  /** Empty at the end of the line. */
  peek(ahead = 0): string {
    return this.tokens[this.at + ahead]?.[0] ?? "";
  }

  next(): string {
    return this.tokens[this.at++]?.[0] ?? "";
  }

  accept(word: string): boolean {
    if (this.peek() !== word) return false;
    this.at++;
    return true;
  }

  expected(what: string): never {
    if (this.peek() === '"') fail(`this string has no end, or an escape that JSON does not have`, this.position);
    if (/^[^ -~]$/.test(this.peek())) fail(`expected ${what}, not ${describeCharacter(this.position)}`, this.position);
    return fail(`expected ${what}, not ${this.peek() ? `'${this.peek()}'` : "the end of the line"}`, this.position);
  }

  expect(word: string): void {
    if (!this.accept(word)) this.expected(word ? `'${word}'` : "the end of the line");
  }

  atNumber(): boolean {
    return IS_NUMBER!.test(this.peek(this.peek() === "-" ? 1 : 0));
  }

  atString(): boolean {
    return IS_STRING!.test(this.peek());
  }

  number(): number {
    if (!this.atNumber()) this.expected("a number");
    return this.accept("-") ? -Number(this.next()) : Number(this.next());
  }

  numberWithin(least: number, most: number): number {
    const { position } = this;
    const number = this.number();
    return number >= least && number <= most ? number : fail(`this must be from ${least} to ${most}`, position);
  }

  name(): string {
    return IS_NAME!.test(this.peek()) ? this.next() : this.expected("a name");
  }

  /** Reads `key` and `key=value` up to the end of the line. */
  attributes<const Kinds extends AttributeKinds>(kinds: Kinds): Attributes<Kinds> {
    const values: Record<string, unknown> = {};
    while (this.peek()) {
      const { position } = this;
      const key = /^\w/.test(this.peek()) ? this.next() : this.expected("an attribute");
      if (!Object.hasOwn(kinds, key))
        fail(`'${key}' is not an attribute${didYouMean(key, Object.keys(kinds))}`, position);
      values[key] = this.attribute(key, kinds[key]!);
    }
    return values as Attributes<Kinds>;
  }

  private attribute(key: string, kind: AttributeKinds[string]): unknown {
    if (kind === "flag") return true;
    this.expect("=");
    const { position } = this;
    const value = kind === "number" || (kind !== "text" && this.atNumber()) ? this.number() : bareName(this.name());
    if (typeof kind === "string" || kind.includes(value)) return value;
    return fail(`'${value}' is not a value of '${key}'${didYouMean(String(value), kind.map(String))}`, position);
  }
}
