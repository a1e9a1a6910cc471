import type { SourceFile } from "../source/source-file.js";
import type { Environment } from "./environment.js";
import type { Session } from "./grammar/base.js";
import { Grammar } from "./grammar/grammar.js";
import { FileTokens } from "./preprocessor/file-tokens.js";
import { Macros } from "./preprocessor/macros.js";
import { Preprocessor } from "./preprocessor/preprocessor.js";
import { RawTokens } from "./preprocessor/raw-tokens.js";
import { TokenStream } from "./token-stream.js";
import { T, type Token } from "./tokens.js";
import type { Declaration, NumberLiteral } from "./tree.js";

// Analysing the grammar is costly and its result never changes.
let sharedGrammar: Grammar | undefined;

/** Parses one program's files, a declaration at a time, so that each is checked before the next is read. */
export class Parser {
  private readonly grammar = (sharedGrammar ??= new Grammar());
  private readonly macros: Macros;
  private readonly files: FileTokens;
  private readonly freedWords = new Set<string>();

  constructor(private readonly environment: Environment) {
    const { options, totals, listener } = environment;
    this.macros = new Macros(options, totals, (name) => Boolean(environment.kindOf(name)), listener);
    this.files = new FileTokens(environment);
  }

  macroNames(): Iterable<string> {
    return this.macros.names();
  }

  *declarations(file: SourceFile): Generator<Declaration> {
    const start: Token = { file, startOffset: 0, image: "", tokenType: T.End, tokenTypeIdx: T.End.tokenTypeIdx! };
    const session = this.open(this.files.read(file, start), start);
    while (session.stream.peek(1).tokenType !== T.End) {
      const declaration = this.within(session, () => this.grammar.nextDeclaration());
      if (declaration) yield declaration;
    }
  }

  private open(tokens: readonly Token[], start: Token): Session {
    const { environment, macros } = this;
    const stream = new TokenStream(
      new Preprocessor(new RawTokens(tokens, start), macros, this.files, environment, (line) => this.evaluate(line)),
      this.freedWords,
    );
    const session: Session = {
      stream,
      environment,
      macros,
      scopes: [],
      owner: undefined,
      inAssembly: false,
      depth: 0,
      openChoices: 0,
      declared: [],
      first: undefined,
      inForHeader: false,
      inCondition: false,
      failedAt: -1,
      defer: (kept, parse) => ({ kind: "deferred", parse: () => this.parseAll(kept, parse) }),
    };
    stream.isHidden = (name): boolean =>
      session.scopes.some((scope) => scope.has(name)) ||
      (session.owner !== undefined && environment.hasMember(session.owner, name));
    return session;
  }

  /** Sessions nest: a `#define` met while looking ahead parses its value. */
  private within<Result>(session: Session, parse: () => Result): Result {
    const outer = this.grammar.session;
    this.grammar.session = session;
    try {
      return parse();
    } finally {
      this.grammar.session = outer;
    }
  }

  private parseAll<Result>(tokens: readonly Token[], parse: () => Result): Result {
    const session = this.open(tokens, tokens[0]!);
    // The outer session's levels are on the same stack.
    if (this.grammar.session) session.depth = this.grammar.session.depth + 2;
    return this.within(session, () => {
      const result = parse();
      this.grammar.expectEnd();
      this.grammar.session.stream.dropTaken();
      return result;
    });
  }

  evaluate(tokens: readonly Token[]): NumberLiteral {
    return this.environment.evaluate(this.parseAll(tokens, () => this.grammar.expression()));
  }
}
