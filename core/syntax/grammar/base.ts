import {
  EmbeddedActionsParser,
  type IParserErrorMessageProvider,
  type IToken,
  tokenLabel,
  type TokenType,
} from "chevrotain";
import { isCompileError } from "../../diagnostics/compile-error.js";
import type { Position } from "../../source/source-file.js";
import type { Environment } from "../environment.js";
import { LIMITS, stop } from "../limits.js";
import type { Macros } from "../preprocessor/macros.js";
import { LATER_WORDS } from "../reserved-words.js";
import type { TokenStream } from "../token-stream.js";
import { T, type Token } from "../tokens.js";
import type { Deferred, Name } from "../tree.js";
import { TableLookahead } from "./lookahead.js";
import { refuseNextToken } from "./slips.js";

/** The state of parsing one stretch of source. The grammar itself has none, so one instance serves every program. */
export interface Session {
  readonly stream: TokenStream;
  readonly environment: Environment;
  readonly macros: Macros;
  /** Parameters and locals in scope, innermost block last. */
  readonly scopes: Set<string>[];
  /** The struct whose method is being read. */
  owner: string | undefined;
  inAssembly: boolean;
  depth: number;
  /** How many `?` wait for their `:`, which then joins no pair of registers. */
  openChoices: number;
  /** The names that the present declaration has declared so far. */
  declared: string[];
  /** The token that starts the present statement or declaration. */
  first: Token | undefined;
  /** There a `;` ends no statement. */
  inForHeader: boolean;
  /** In the parentheses after `if` or `while`. */
  inCondition: boolean;
  /** How many tokens had been taken at the last syntax error. */
  failedAt: number;
  /** Keeps tokens to be parsed later, in a session of their own. */
  defer<Parsed>(tokens: readonly Token[], parse: () => Parsed): Deferred<Parsed>;
}

const AFTER_DECLARED_NAME = new Set([T.Equals, T.Semicolon, T.Comma, T.OpenBracket, T.OpenParen, T.CloseParen]);

/** The sentences of the messages are built in `unexpected`, which throws, so nothing is returned to Chevrotain. */
function messageProvider(unexpected: (wanted: string) => never): IParserErrorMessageProvider {
  return {
    buildMismatchTokenMessage: ({ expected }) => unexpected(tokenLabel(expected)),
    buildNoViableAltMessage: ({ customUserDescription }) => unexpected(customUserDescription ?? "something else"),
    buildEarlyExitMessage: ({ customUserDescription }) => unexpected(customUserDescription ?? "something else"),
    buildNotAllInputParsedMessage: () => unexpected("the end"),
  };
}

export function nameOf(token: Token): Name {
  return { text: token.image, position: token };
}

/** Connects Chevrotain to the token stream, and holds what all the rules share. */
export abstract class BaseGrammar extends EmbeddedActionsParser {
  session!: Session;

  constructor(validate: boolean) {
    const errorMessageProvider = messageProvider((wanted) => this.unexpected(wanted));
    super(Object.values(T), {
      lookaheadStrategy: new TableLookahead(),
      skipValidations: !validate,
      errorMessageProvider,
    });
  }

  protected override LA(distance: number): Token {
    if (this.RECORDING_PHASE) return super.LA(distance) as Token;
    const { stream } = this.session;
    return distance === 0 ? stream.previous! : stream.peek(distance);
  }

  protected override LA_FAST(distance: number): IToken {
    return this.session.stream.peek(distance);
  }

  protected consumeToken(): void {
    this.session.stream.take();
  }

  /** Chevrotain checks with this that a repetition advances. */
  protected getLexerPosition(): number {
    return this.session.stream.taken;
  }

  // A rule reads one declaration of many, so there is no input vector to pad and nothing is left over.
  protected onBeforeParse(): void {}
  protected onAfterParse(): void {}

  protected token(occurrence: number, type: TokenType): Token {
    if (this.at(type)) return this.session.stream.take();
    return this.consume(occurrence, type) as Token;
  }

  protected at(type: TokenType, distance = 1): boolean {
    return !this.RECORDING_PHASE && this.session.stream.peek(distance).tokenType === type;
  }

  /** Takes the next token if it has this type. */
  protected accept(occurrence: number, type: TokenType): Token | undefined {
    if (this.RECORDING_PHASE) return this.option(100 + occurrence, () => this.token(100 + occurrence, type));
    return this.at(type) ? this.session.stream.take() : undefined;
  }

  protected tolerate(problem: string, position: Position): void {
    this.session.environment.hooks.noticed.call({ kind: "sloppy", problem, position });
  }

  /** Where a name is declared, takes a word that early versions did not reserve as that name. */
  protected freeReservedWord(): void {
    if (!this.atFreeWord()) return;
    const { stream } = this.session;
    const word = this.LA(1);
    this.tolerate(`'${word.image}' is a reserved word; here it is taken as a name`, word);
    stream.freedWords.add(word.image);
    stream.readWordAsName();
  }

  protected atFreeWord(): boolean {
    if (this.RECORDING_PHASE || this.at(T.Identifier)) return false;
    return LATER_WORDS.has(this.LA(1).image) && AFTER_DECLARED_NAME.has(this.LA(2).tokenType);
  }

  protected unexpected(wanted: string): never {
    return refuseNextToken(wanted, this.session);
  }

  /** Bounds the depth of the tree, and so of every recursion over it. */
  protected nested<Result>(parse: () => Result): Result {
    if (this.RECORDING_PHASE) return parse();
    const { session } = this;
    if (session.depth >= LIMITS.nesting) stop(`this is nested more than ${LIMITS.nesting} deep`, this.LA(1));
    session.depth++;
    try {
      return parse();
    } finally {
      session.depth--;
    }
  }

  /** Reports a syntax error in one statement, member or declaration, and moves on to the next. */
  protected recovering<Result>(parse: () => Result): Result | undefined {
    if (this.RECORDING_PHASE) return parse();
    const { session } = this;
    const { stream, environment } = session;
    const { taken, openBraces } = stream;
    const outer = { declared: session.declared, first: session.first };
    session.declared = [];
    environment.diagnostics.current = session.first = this.LA(1);
    try {
      return parse();
    } catch (error) {
      if (!isCompileError(error) || (this.at(T.End) && session.depth > 0)) throw error;
      if (stream.taken !== session.failedAt || stream.taken > taken) environment.diagnostics.report(error);
      session.failedAt = stream.taken;
      session.inAssembly = false;
      session.openChoices = 0;
      if (stream.previous?.tokenType !== T.Directive || stream.taken === taken)
        this.skipRest(openBraces, stream.taken === taken);
      environment.excuse(session.declared);
      return undefined;
    } finally {
      session.declared = outer.declared;
      session.first = outer.first;
      session.inForHeader = session.inCondition = false;
    }
  }

  /** Skips to the end of a statement or declaration, and notes the names that it may have declared. */
  protected skipRest(openBraces: number, mustAdvance: boolean): void {
    const { stream, declared, inForHeader } = this.session;
    let openParentheses = inForHeader ? 1 : 0;
    for (let first = mustAdvance; !this.at(T.End); first = false) {
      if (stream.openBraces <= openBraces && !first && (this.at(T.CloseBrace) || this.at(T.Dollar))) return;
      const token = stream.take();
      if (token.tokenType === T.Identifier) declared.push(token.image);
      if (token.tokenType === T.CloseParen) openParentheses--;
      else if (token.tokenType === T.OpenParen) openParentheses++;
      const isInHeader = inForHeader && openParentheses > 0;
      const ends = (token.tokenType === T.Semicolon && !isInHeader) || token.tokenType === T.CloseBrace;
      if (ends && stream.openBraces <= openBraces && !this.at(T.Else)) return;
    }
  }
}
