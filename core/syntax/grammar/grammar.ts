import { fail } from "../../diagnostics/compile-error.js";
import type { Convention } from "../../ir/program.js";
import { locate } from "../../source/source-file.js";
import { numberToken } from "../preprocessor/macros.js";
import { T, type Token } from "../tokens.js";
import type {
  Body,
  Declaration,
  Declarator,
  Deferred,
  FunctionDefinition,
  Statement,
  Variables,
  Words,
} from "../tree.js";
import { VariableGrammar } from "./variables.js";

const STATEMENT_STARTS = new Set([
  T.If,
  T.Else,
  T.While,
  T.Do,
  T.For,
  T.Loop,
  T.Switch,
  T.Case,
  T.Goto,
  T.Leave,
  T.Return,
  T.Register,
  T.MemoryWord,
]);

/** Whether a token closes a function's body. A `;` after the brace means that it closed a struct among the locals. */
function endOfBody(): (token: Token) => boolean {
  let [depth, inStruct] = [0, false];
  return ({ tokenType: type }) => {
    if (depth === 0 && type === T.Aggregate) inStruct = true;
    else if (depth === 0 && type === T.Semicolon) inStruct = false;
    else if (type === T.OpenBrace) depth++;
    return type === T.CloseBrace && --depth <= 0 && !inStruct;
  };
}

/** The grammar of C--. Each layer below adds one kind of phrase; this one adds what stands outside functions. */
export class Grammar extends VariableGrammar {
  constructor(validate = false) {
    super(validate);
    this.performSelfAnalysis();
  }

  /** Undefined for one that leaves nothing to check, or has a syntax error. */
  nextDeclaration(): Declaration | undefined {
    return this.recovering(() => {
      this.refuseUnknownDirective();
      if (this.atBareInstruction()) this.readMnemonicAsName();
      else if (this.atStatement()) return this.skipStatements();
      return this.declaration();
    });
  }

  private atStatement(): boolean {
    if (!this.at(T.Identifier)) return STATEMENT_STARTS.has(this.LA(1).tokenType);
    if (!this.session.environment.kindOf(this.LA(1).image)) return false;
    if (this.at(T.OpenParen, 2)) return this.at(T.Number, 3) || this.at(T.String, 3) || this.at(T.Hash, 3);
    return [T.Equals, T.Update, T.Increment, T.Dot, T.OpenBracket].some((type) => this.at(type, 2));
  }

  /** The rest of a function that was closed too early is one mistake. */
  private skipStatements(): undefined {
    const { stream, environment, declared } = this.session;
    environment.diagnostics.error("this statement is outside any function; is there a '}' too many above?", this.LA(1));
    do this.skipRest(stream.openBraces, true);
    while (
      this.atStatement() ||
      this.at(T.CloseBrace) ||
      (!this.at(T.End) && !this.at(T.Directive) && locate(this.LA(1)).column > 1)
    );
    environment.excuse(declared);
  }

  /** Fails unless the whole of a deferred text has been read. */
  expectEnd(): void {
    if (!this.at(T.End)) this.unexpected("nothing more");
  }

  private readonly declaration = this.RULE("declaration", (): Declaration | undefined => {
    const position = this.LA(1);
    const instructions = (statement: Statement): Declaration => ({ kind: "instructions", statement, position });
    const dynamic = Boolean(this.accept(0, T.Colon));
    return this.OR<Declaration | undefined>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a declaration",
      DEF: [
        { ALT: () => void this.CONSUME(T.Semicolon) },
        { ALT: () => this.SUBRULE(this.directive) },
        { ALT: () => void this.SUBRULE(this.enumeration) },
        { ALT: () => instructions(this.SUBRULE(this.assembly)) },
        { GATE: () => this.atLabel(), ALT: () => this.SUBRULE(this.label) },
        { ALT: () => this.SUBRULE(this.placement) },
        { GATE: () => this.atBareInstruction(), ALT: () => instructions(this.SUBRULE(this.instruction)) },
        { GATE: () => this.LA(1).image === "extern" && this.at(T.String, 3), ALT: () => this.SUBRULE(this.imports) },
        { ALT: () => this.SUBRULE(this.definition, { ARGS: [dynamic] }) },
      ],
    });
  });

  /** enumeration = "enum" [tag] "{" { name ["=" expression] "," } "}" */
  private readonly enumeration = this.RULE("enumeration", (): void => {
    this.CONSUME(T.Enum);
    this.accept(0, T.Identifier);
    this.CONSUME(T.OpenBrace);
    let value = 0;
    const next = (occurrence: number): void => {
      this.many(10 + occurrence, () => this.subrule(occurrence, this.directive));
      this.ACTION(() => this.session.stream.unexpand());
      this.option(occurrence, () => {
        const name = this.token(occurrence, T.Identifier);
        this.ACTION(() => this.session.declared.push(name.image));
        const given = this.option(
          10 + occurrence,
          () => (this.consume(occurrence, T.Equals), this.subrule(occurrence, this.expression)),
        );
        this.ACTION(() => {
          if (given) value = this.session.environment.evaluate(given).value;
          this.defineEnumerator(name, value++);
        });
      });
    };
    next(0);
    this.MANY(() => (this.CONSUME(T.Comma), next(1)));
    this.CONSUME(T.CloseBrace);
  });

  private defineEnumerator(name: Token, value: number): void {
    const { environment, macros } = this.session;
    const kind = environment.kindOf(name.image);
    if (kind && kind !== "tag") fail(`'${name.image}' is already a ${kind}`, name);
    const macro = { definition: name, body: [numberToken(name, { value })] };
    macros.define(name.image, macro);
    environment.listener?.definesMacro(name, macro);
  }

  /** placement = "@" words name parameters ";" */
  private readonly placement = this.RULE("placement", (): Declaration => {
    const position = this.token(0, T.At);
    const { declarators } = this.SUBRULE(this.variables, { ARGS: ["global"] });
    return this.ACTION(() => ({
      kind: "placement",
      name: declarators[0]?.name ?? fail("'@' needs the name of a function", position),
      position,
    }));
  });

  /** imports = "extern" ("WINAPI" | Convention) strings "{" { variables } "}" */
  private readonly imports = this.RULE("imports", (): Declaration => {
    const position = this.token(0, T.Modifier);
    const word = this.OR([{ ALT: () => this.token(0, T.Convention) }, { ALT: () => this.token(1, T.Identifier) }]);
    const convention = this.ACTION((): Convention => {
      if (word.image === "WINAPI") return "stdcall";
      if (["cdecl", "stdcall", "pascal"].includes(word.image)) return word.image as Convention;
      return fail(`expected WINAPI, cdecl, stdcall or pascal, but found '${word.image}'`, word);
    });
    const library = this.SUBRULE(this.strings);
    const declarations: Variables[] = [];
    this.CONSUME(T.OpenBrace);
    this.untilClosingBrace(() => this.SUBRULE(this.variables, { ARGS: ["import"] }), declarations);
    for (const { words } of declarations) words.convention ??= convention;
    return { kind: "imports", library, declarations, position };
  });

  /** definition = words declarators (";" | ["inline"] body) */
  private readonly definition = this.RULE("definition", (dynamic: boolean): Variables | FunctionDefinition => {
    const position = this.LA(1);
    const words = this.SUBRULE(this.words, { ARGS: [dynamic] });
    const declarators = this.SUBRULE(this.declarators, { ARGS: [words, "global"] });
    const isFunction = this.ACTION(
      () => declarators.length === 1 && declarators[0]!.parameterList && !declarators[0]!.pointsToFunction,
    );
    if (this.RECORDING_PHASE || !isFunction || this.at(T.Semicolon)) {
      if (this.RECORDING_PHASE || !this.endsIncludedTable()) this.CONSUME(T.Semicolon);
      if (!this.RECORDING_PHASE) return { kind: "variables", words, declarators, position };
    }
    const frameless = Boolean(
      this.OPTION({ GATE: () => this.LA(1).image === "inline", DEF: () => this.CONSUME(T.Modifier) }),
    );
    const declarator = declarators[0]!;
    const body = this.ACTION(() => this.bodyOf(words, declarator));
    return {
      kind: "function",
      words,
      declarator,
      frameless,
      body,
      position: this.ACTION(() => declarator.name!.position),
    };
  });

  /** Tools that write a table as a header often leave out its semicolon, and the original accepts that. */
  private endsIncludedTable(): boolean {
    const last = this.LA(0);
    if (last.tokenType !== T.CloseBrace || this.at(T.Semicolon) || last.file === this.LA(1).file) return false;
    this.tolerate("this declaration has no ';'; it is taken to end with its file", last);
    return true;
  }

  private bodyOf(words: Words, declarator: Declarator): Body | Deferred<Body> {
    const { session } = this;
    if (!words.dynamic && !words.inline) return this.bodyInScope(declarator);
    const tokens = session.stream.takeUnexpanded(
      endOfBody(),
      declarator.position as Token,
      `the body of '${declarator.name!.text}'`,
    );
    return session.defer(tokens, () => this.bodyInScope(declarator));
  }

  private bodyInScope({ owner, parameterList }: Declarator): Body {
    const { session } = this;
    const { options } = session.environment;
    const { state } = options;
    session.owner = owner?.text;
    try {
      return this.inScope(() => {
        for (const { name } of parameterList!.parameters) if (name) session.scopes.at(-1)!.add(name.text);
        return { kind: "body", state, ...this.body() };
      });
    } finally {
      session.owner = undefined;
      options.leaveFunction(state);
    }
  }

  /** body = { (":" | ",") baseCall [";"] } { declaration | directive | ";" } "{" { statement } "}" */
  private readonly body = this.RULE("body", (): Pick<Body, "statements" | "end"> => {
    const statements: Statement[] = [];
    this.MANY({
      GATE: () => !this.atStatement(),
      DEF: () =>
        this.OR({
          IGNORE_AMBIGUITIES: true,
          DEF: [
            { ALT: () => void this.CONSUME(T.Semicolon) },
            { ALT: () => statements.push(this.SUBRULE(this.directive)) },
            { ALT: () => statements.push(this.SUBRULE(this.baseCall)) },
            { ALT: () => statements.push(this.SUBRULE(this.localDeclaration)) },
          ],
        }),
    });
    this.CONSUME(T.OpenBrace);
    return { statements, end: this.untilClosingBrace(() => this.SUBRULE(this.statement), statements) };
  });

  private readonly baseCall = this.RULE("baseCall", (): Statement => {
    const position = this.OR([{ ALT: () => this.token(0, T.Colon) }, { ALT: () => this.token(0, T.Comma) }]);
    return { kind: "expression", expression: { first: this.SUBRULE(this.suffixed), steps: [], position }, position };
  });
}
