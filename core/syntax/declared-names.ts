// Looks ahead for what a file declares, without parsing it, so that a name which is only on offer can give way in time.
import type { TokenType } from "chevrotain";
import type { Position, SourceFile } from "../source/source-file.js";
import { onOneLine, tokenize } from "./lexer.js";
import { T, type Token } from "./tokens.js";

/** The offsets of one arm of an `#if`, or of the whole file. */
interface Arm {
  readonly start: number;
  end: number;
  /** The brackets that were open at its start. */
  readonly depth: number;
}

const OPENS = new Set([T.OpenParen, T.OpenBracket, T.OpenBrace]);
const CLOSES = new Set([T.CloseParen, T.CloseBracket, T.CloseBrace]);
const ENDS_ITEM = new Set([T.Semicolon, T.OpenBrace, T.CloseBrace]);
const AFTER_DECLARED = new Set([T.OpenParen, T.OpenBracket, T.OpenBrace, T.Equals, T.Comma, T.Semicolon, T.Colon]);
const isMark = ({ tokenType }: Token): boolean => tokenType === T.Hash || tokenType === T.Question;

class Survey {
  readonly names = new Map<string, Arm[]>();
  private readonly arms: Arm[] = [{ start: 0, end: Infinity, depth: 0 }];
  private depth = 0;
  private inValue = false;
  private inBases = false;
  private inResources = false;
  private before: Token | undefined;

  constructor(private readonly tokens: readonly Token[]) {
    for (let at = 0; at < tokens.length; at++) {
      const isFirstOnLine = (): boolean => at === 0 || !onOneLine(tokens[at - 1]!, tokens[at]!);
      // An instruction outside a function declares nothing either.
      const isApart = isMark(tokens[at]!) || (tokens[at]!.tokenType === T.Dollar && this.depth === 0);
      if (isApart && isFirstOnLine() && this.readLine(at)) at = this.lastOnLine(at);
      else if (!this.inResources) this.readToken(at);
    }
  }

  private lastOnLine(start: number): number {
    const { tokens } = this;
    let at = start;
    while (tokens[at + 1] && onOneLine(tokens[at]!, tokens[at + 1]!)) at++;
    return at;
  }

  /** False if the mark only takes an address. */
  private readLine(at: number): boolean {
    const [name = "", subject, edge] = this.tokens.slice(at + 1, at + 4).map(({ image }) => image.toLowerCase());
    const { startOffset } = this.tokens[at]!;
    if (/^(elif|else|endif)$/.test(name) && this.arms.length > 1) {
      const arm = this.arms.pop()!;
      arm.end = startOffset;
      if (name !== "endif") this.depth = arm.depth;
    }
    if (/^(if|ifdef|ifndef|elif|else)$/.test(name))
      this.arms.push({ start: startOffset, end: Infinity, depth: this.depth });
    if (name === "pragma" && subject === "resource") this.inResources = edge === "start";
    return /^(if|ifdef|ifndef|elif|else|endif|define|undef|pragma)$/.test(name) || (this.depth === 0 && !this.inValue);
  }

  private readToken(at: number): void {
    const [token, next] = [this.tokens[at]!, this.tokens[at + 1]];
    const type = token.tokenType;
    if (type === T.Colon || type === T.OpenBrace)
      this.inBases = type === T.Colon && this.tokens[at - 2]?.tokenType === T.Aggregate;
    if (type === T.Identifier && next && this.isDeclared(next.tokenType, this.tokens[at + 2])) {
      const arms = this.names.get(token.image) ?? [];
      if (arms.at(-1) !== this.arms.at(-1)) arms.push(this.arms.at(-1)!);
      this.names.set(token.image, arms);
    } else if (OPENS.has(type)) this.depth++;
    else if (CLOSES.has(type)) this.depth = Math.max(0, this.depth - 1);
    else if (this.depth === 0 && type === T.Equals) this.inValue = true;
    else if (this.depth === 0 && (type === T.Comma || type === T.Semicolon)) this.inValue = false;
    this.before = token;
  }

  /** In `Type (*call)();` the star shows that the first name is a type. */
  private isDeclared(next: TokenType, afterNext: Token | undefined): boolean {
    const before = this.before?.tokenType ?? T.Semicolon;
    if (this.depth === 0)
      return !this.inValue && !this.inBases && AFTER_DECLARED.has(next) && afterNext?.tokenType !== T.Star;
    return next === T.Colon && (ENDS_ITEM.has(before) || before === T.At);
  }
}

const surveys = new WeakMap<SourceFile, Survey>();

/**
 * Whether the file declares a function, a global variable, a struct or a label of this name, above or below. A
 * declaration under `#if` counts only for positions in the same arm, since others may be compiled without it.
 */
export function fileDeclares({ file, startOffset }: Position, name: string): boolean {
  if (!surveys.has(file)) surveys.set(file, new Survey(tokenize(file)));
  const arms = surveys.get(file)!.names.get(name) ?? [];
  return arms.some(({ start, end }) => start <= startOffset && startOffset < end);
}
