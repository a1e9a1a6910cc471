import { onOneLine } from "../lexer.js";
import { T, type Token, tokenAt } from "../tokens.js";

interface Reading {
  readonly tokens: readonly Token[];
  next: number;
}

/** Tokens as the lexer made them, read across the files that are open. */
export class RawTokens {
  private readonly suspended: Reading[] = [];
  private reading: Reading;
  private last: Token;

  /** `start` gives the end of input a place, should there be no tokens. */
  constructor(tokens: readonly Token[], start: Token) {
    this.reading = { tokens, next: 0 };
    this.last = start;
  }

  get depth(): number {
    return this.suspended.length;
  }

  open(tokens: readonly Token[]): void {
    this.suspended.push(this.reading);
    this.reading = { tokens, next: 0 };
  }

  /** Looks only in the present file. */
  peek(ahead = 0): Token | undefined {
    return this.reading.tokens[this.reading.next + ahead];
  }

  take(): Token {
    while (this.reading.next >= this.reading.tokens.length) {
      const outer = this.suspended.pop();
      if (!outer) return tokenAt(this.last, T.End, "");
      this.reading = outer;
    }
    return (this.last = this.reading.tokens[this.reading.next++]!);
  }

  /** The next token, if it is on the line of the last one taken. */
  peekOnLine(): Token | undefined {
    const token = this.peek();
    return token && onOneLine(this.last, token) ? token : undefined;
  }

  /** The tokens that remain on the line of the last one taken. They stay unread. */
  peekLine(): Token[] {
    const line: Token[] = [];
    for (let token = this.peek(); token && onOneLine(line.at(-1) ?? this.last, token); token = this.peek(line.length)) {
      line.push(token);
    }
    return line;
  }

  skip(count: number): void {
    for (let left = count; left > 0; left--) this.take();
  }

  /** The offset just past the last token taken. */
  get offset(): number {
    return this.last.startOffset + this.last.image.length;
  }

  skipTo(offset: number): void {
    while ((this.peek()?.startOffset ?? offset) < offset) this.take();
  }
}
