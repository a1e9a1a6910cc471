import type { TokenType } from "chevrotain";
import { isCompileError } from "../diagnostics/compile-error.js";
import { registerNamed } from "../ir/registers.js";
import { doNothing } from "../options/directive.js";
import { onOneLine } from "./lexer.js";
import { LIMITS, stop } from "./limits.js";
import { directiveName, isDirectiveMark, type Preprocessor, shapesText } from "./preprocessor/preprocessor.js";
import { isWord, T, type Token, tokenAt } from "./tokens.js";
import type { Directive } from "./tree.js";

/** Dropping each token as it is taken would cost more than keeping a few. */
const MOST_KEPT = 256;

function endsItem(token: Token | undefined): boolean {
  const type = token?.tokenType;
  return !token || type === T.Semicolon || type === T.OpenBrace || type === T.CloseBrace || type === T.Directive;
}

/** What the grammar reads: tokens made on demand, so that a macro means what it does at that point. */
export class TokenStream {
  /** The last token taken. */
  previous: Token | undefined;
  /** Parameters, locals and members hide macros. */
  isHidden: (name: string) => boolean = () => false;
  /** How many tokens have been taken, and how many braces among them are still open. */
  taken = 0;
  openBraces = 0;
  /** Those before `next` have been taken. */
  private readonly ahead: Token[] = [];
  private next = 0;

  constructor(
    private readonly preprocessor: Preprocessor,
    /** The reserved words that the program has declared as names. */
    readonly freedWords: Set<string>,
  ) {}

  /** Counts from 1. It never looks past a directive, whose arguments have not been read yet. */
  peek(distance: number): Token {
    const { ahead } = this;
    while (ahead.length - this.next < distance) {
      const last = ahead.length > this.next ? ahead[ahead.length - 1]! : undefined;
      if (last?.tokenType === T.Directive || last?.tokenType === T.End) return last;
      this.produce(last ?? this.previous);
    }
    return ahead[this.next + distance - 1]!;
  }

  take(): Token {
    const token = this.peek(1);
    const type = token.tokenType;
    if (type === T.End) return token;
    this.taken++;
    if (type === T.OpenBrace) this.openBraces++;
    else if (type === T.CloseBrace) this.openBraces--;
    if (++this.next >= MOST_KEPT && this.next === this.ahead.length) this.dropTaken();
    return (this.previous = token);
  }

  /** Runs the directive whose token has just been taken. */
  runDirective(directive: Token): Directive {
    return this.preprocessor.runDirective(directive);
  }

  /** If the next token starts a macro's expansion, puts the macro's name back in its place. */
  unexpand(): void {
    const { expansion } = this.peek(1);
    if (expansion) this.ahead.splice(this.next, expansion.length, expansion.name);
  }

  /** Where the program declares the name of a library's macro, that macro ends, except for the library. */
  unexpandLibraryMacro(): void {
    const { macros } = this.preprocessor;
    const name = this.peek(1).expansion?.name;
    if (!name || name.file.builtIn || !macros.lookUp(name)?.definition?.file.library) return;
    macros.undefine(name.image);
    this.unexpand();
  }

  /** Inside an instruction a register may be written in any case, and wins over a variable. */
  readNameAsRegister(): void {
    const token = this.peek(1);
    const family = token.tokenType === T.Identifier ? registerNamed(token.image)?.family : undefined;
    if (family && family !== "x87" && family !== "ymm") this.readAs(T.Register, token.image);
  }

  /** Lets a reserved word such as `int` or `loop` serve as a name. */
  readWordAsName(): void {
    const token = this.peek(1);
    if (token.tokenType !== T.Identifier && isWord(token)) this.readAs(T.Identifier, token.image);
  }

  /** Puts another token in the place of the next. */
  readAs(type: TokenType, image: string): void {
    this.ahead[this.next] = tokenAt(this.peek(1), type, image);
  }

  /** Puts a token that the source lacks before the next. */
  insert(type: TokenType, image: string): void {
    const token = tokenAt(this.peek(1), type, image);
    this.ahead.splice(this.next, 0, token);
  }

  /** Drops a line that starts with `#` and is no directive, and gives what stands for its name. */
  skipLine(): Token {
    const { raw } = this.preprocessor;
    const mark = this.take();
    const line = this.ahead.length > this.next ? [this.take()] : [];
    const rest = raw.peekLine();
    raw.skip(rest.length);
    const name = line[0] ?? rest[0] ?? mark;
    return (this.previous = tokenAt(name, T.Directive, name === mark ? "" : name.image));
  }

  /** Takes tokens as written, up to and including the one that `isLast` accepts. */
  takeUnexpanded(isLast: (token: Token, following: Token | undefined) => boolean, start: Token, what: string): Token[] {
    const { raw } = this.preprocessor;
    const tokens: Token[] = [];
    const { openBraces } = this;
    for (;;) {
      const buffered = this.ahead.length > this.next;
      if (buffered) this.unexpand();
      const token = buffered ? this.take() : (this.previous = raw.take());
      if (token.tokenType === T.OpenComment) stop("this comment has no end", token);
      if (token.tokenType === T.End) stop(`${what} has no end`, start);
      if (token.tokenType === T.Directive)
        tokens.push(tokenAt(token, T.Hash, "#"), tokenAt(token, T.Identifier, token.image));
      else tokens.push(token);
      this.openBraces = openBraces;
      if (isLast(token, this.ahead[this.next] ?? raw.peek())) return tokens;
    }
  }

  /** Also counts them against the program's total. */
  dropTaken(): void {
    this.preprocessor.environment.totals.add("parsedTokens", this.next, this.previous);
    this.ahead.splice(0, this.next);
    this.next = 0;
  }

  private produce(before: Token | undefined): void {
    const { raw, macros, environment } = this.preprocessor;
    const token = raw.take();
    if (token.image.length > LIMITS.nameLength && token.tokenType === T.Identifier)
      stop(`a name can have at most ${LIMITS.nameLength} characters`, token);
    try {
      if (token.tokenType === T.Identifier && before?.tokenType !== T.Dot && macros.macroFor(token))
        this.expand(token, before);
      else if (this.freedWords.size && this.isFreedName(token, before))
        this.ahead.push(tokenAt(token, T.Identifier, token.image));
      else if (!isDirectiveMark(token) || !this.readDirective(token, before)) this.ahead.push(token);
      if (token.tokenType === T.End) this.preprocessor.finish();
    } catch (error) {
      if (!isCompileError(error)) throw error;
      environment.diagnostics.report(error);
    }
  }

  /** A word that is followed by another, or that starts a phrase of its own, keeps its reserved meaning. */
  private isFreedName(token: Token, before: Token | undefined): boolean {
    const { raw, environment } = this.preprocessor;
    const { image, tokenType } = token;
    if (!this.freedWords.has(image) || token.file.builtIn) return false;
    if (before?.tokenType === T.Dot) return true;
    if (!this.isHidden(image) && !environment.kindOf(image)) return false;
    const next = raw.peek();
    if (!next || !onOneLine(token, next)) return tokenType !== T.Aggregate;
    if (tokenType === T.Default) return next.tokenType !== T.Colon;
    return !isWord(next) && next.tokenType !== T.Number && next.tokenType !== T.OpenBrace;
  }

  /** A macro with an empty list of parameters needs no brackets, except where its name may mean something else. */
  private mayOmitBrackets(name: Token, before: Token | undefined): boolean {
    const type = before?.tokenType;
    if (type === T.TypeWord || type === T.Hash || type === T.Goto) return false;
    return !this.preprocessor.environment.kindOf(name.image);
  }

  private expand(name: Token, before: Token | undefined): void {
    const { macros, raw } = this.preprocessor;
    let tokens = [tokenAt(name, T.Number, "0")];
    try {
      const { parameters } = macros.macroFor(name)!;
      const isBare = !parameters || raw.peek()?.tokenType !== T.OpenParen;
      const isKept = parameters && isBare && !this.mayOmitBrackets(name, before);
      tokens = isKept ? [name] : macros.expand([name], this.isHidden, raw);
      const [first] = tokens;
      if (first?.macro && first !== name && isBare) first.expansion = { name, length: tokens.length };
    } finally {
      // After an error the macro reads as a number, which spares a second message in most places.
      for (const token of tokens) this.ahead.push(token);
    }
  }

  private readDirective(mark: Token, before: Token | undefined): boolean {
    const { raw, environment } = this.preprocessor;
    const word = raw.peek();
    const name = directiveName(word);
    if (!word || !name) return false;
    const changesText = shapesText(name);
    const handler = environment.options.findDirective(name);
    if (!changesText && name !== "pragma" && !handler) return false;
    // `?beep` and `?pause` have names that programs use too, so after `#` or in mid-statement they are no directives.
    if (handler === doNothing && (mark.tokenType === T.Hash || !endsItem(before))) return false;
    // In mid-statement `#stack` is the address of a variable called stack, if there is one.
    const isDeclared = this.isHidden(word.image) || environment.kindOf(word.image);
    if (isDeclared && !endsItem(before) && onOneLine(before!, mark)) return false;
    raw.take();
    if (changesText) this.preprocessor.runTextDirective(word);
    else this.ahead.push(tokenAt(word, T.Directive, word.image));
    const { inserted } = this.preprocessor;
    if (inserted.length) this.ahead.push(...inserted.splice(0));
    return true;
  }
}
