import { fail } from "../../diagnostics/compile-error.js";
import { didYouMean } from "../../diagnostics/suggest.js";
import type { Convention } from "../../ir/program.js";
import { LIMITS, stop } from "../limits.js";
import { LEADING_WORDS } from "../reserved-words.js";
import { isWord, T, type Token } from "../tokens.js";
import type {
  Declarator,
  Deferred,
  Directive,
  Initialiser,
  NumberLiteral,
  InitialiserItem,
  Name,
  Parameter,
  ParameterList,
  TypeSpecifier,
  Variables,
  Words,
} from "../tree.js";
import { nameOf } from "./base.js";
import { refuseInnerFunction } from "./slips.js";
import { StatementGrammar } from "./statements.js";

export type Context = "global" | "member" | "local" | "import";

/** Whether the next token ends a declarator's initialiser. */
function endOfInitialiser(): (token: Token, following: Token | undefined) => boolean {
  let [depth, commasInside] = [0, 0];
  return ({ tokenType: type }, following) => {
    if (type === T.OpenBrace || type === T.OpenParen) depth++;
    else if (type === T.CloseBrace || type === T.CloseParen) depth--;
    else if (depth === 0 && type === T.Extract) commasInside = 2;
    if (depth > 0) return false;
    return following?.tokenType === T.Semicolon || (following?.tokenType === T.Comma && commasInside-- === 0);
  };
}

function refuseInitialiser({ parameterList, pointsToFunction, bits }: Declarator, words: Words, equals: Token): void {
  const what =
    parameterList && !pointsToFunction ? "a function" : bits ? "a bit field" : words.extern && "an extern variable";
  if (what) fail(`${what} has no initialiser`, equals);
}

const UNTYPED: TypeSpecifier = { kind: "scalar", name: "unsigned" };

/** Declarations of variables, members, parameters and prototypes. */
export abstract class VariableGrammar extends StatementGrammar {
  /** words = { Modifier | Convention | Flag | type }, with one type at most */
  protected readonly words = this.RULE("words", (dynamic: boolean, type?: TypeSpecifier): Words => {
    const words: Words = type ? { dynamic, type } : { dynamic };
    const modify = (word: string): void =>
      void Object.assign(words, { [word === "_export" ? "exported" : word]: true });
    const setConvention = (token: Token): void => {
      if (words.convention && words.convention !== token.image) fail(`this is already ${words.convention}`, token);
      words.convention = token.image as Convention;
    };
    this.MANY({
      GATE: () => {
        this.readVolatile(words.type !== undefined);
        if (this.at(T.Identifier)) return !words.type && this.atTag();
        if (this.at(T.FloatRegister)) return !words.type && this.atFloatResult();
        return !words.type || !(this.at(T.TypeWord) || this.at(T.Aggregate) || this.atFreeWord());
      },
      DEF: () =>
        this.OR([
          { ALT: () => void (words.type = this.SUBRULE(this.typeSpecifier)) },
          { ALT: () => modify(this.CONSUME(T.Modifier).image) },
          { ALT: () => setConvention(this.token(0, T.Convention)) },
          { ALT: () => void (words.flag = this.CONSUME(T.Flag).image) },
          { ALT: () => this.SUBRULE(this.floatResult, { ARGS: [words] }) },
        ]),
    });
    return words;
  });

  /** As a parameter, `st` is followed by no word. */
  private atFloatResult(): boolean {
    return isWord(this.LA(this.at(T.OpenParen, 2) ? 5 : 2));
  }

  private readonly floatResult = this.RULE("floatResult", (words: Words): void => {
    const position = this.token(0, T.FloatRegister);
    const number = this.OPTION(() => {
      this.CONSUME(T.OpenParen);
      const { value } = this.SUBRULE(this.number);
      this.CONSUME(T.CloseParen);
      return value;
    });
    this.ACTION(() => {
      if (number) fail("a result can only be in st(0)", position);
      Object.assign(words, { type: { kind: "scalar", name: "double" }, onFloatStack: true });
    });
  });

  private readonly typeSpecifier = this.RULE("typeSpecifier", (): TypeSpecifier =>
    this.OR<TypeSpecifier>([
      { ALT: () => ({ kind: "scalar", name: this.SUBRULE(this.scalarType) }) },
      { ALT: () => ({ kind: "tag", name: nameOf(this.token(0, T.Identifier)) }) },
      { ALT: () => this.SUBRULE(this.aggregate) },
    ]),
  );

  /** aggregate = ("struct" | "class" | "union") (tag | [tag] [":" tag { "," tag }] "{" { member } "}") */
  private readonly aggregate = this.RULE("aggregate", (): TypeSpecifier => {
    const position = this.token(0, T.Aggregate);
    this.ACTION(() => this.atMacroBeforeMembers() && this.session.stream.unexpandLibraryMacro());
    const tagToken = this.accept(0, T.Identifier);
    const tag = tagToken && nameOf(tagToken);
    if (tag && !this.RECORDING_PHASE && !this.at(T.Colon) && !this.at(T.OpenBrace)) return { kind: "tag", name: tag };
    this.ACTION(() => tag && this.session.declared.push(tag.text));
    const bases: Name[] = [];
    if (this.accept(1, T.Colon))
      this.AT_LEAST_ONE_SEP({
        SEP: T.Comma,
        ERR_MSG: "a struct",
        DEF: () => bases.push(nameOf(this.token(0, T.Identifier))),
      });
    const members: (Variables | Directive)[] = [];
    this.CONSUME(T.OpenBrace);
    this.untilClosingBrace(() => this.SUBRULE(this.member), members);
    this.ACTION(() => this.atNextDeclaration() && this.unexpected("';'"));
    return { kind: "aggregate", union: position.image === "union", tag, bases, members, position };
  });

  private atMacroBeforeMembers(): boolean {
    const { expansion } = this.LA(1);
    return expansion !== undefined && [T.OpenBrace, T.Colon].some((type) => this.at(type, expansion.length + 1));
  }

  /** After a struct's last brace, whether what follows cannot be one of its variables. */
  private atNextDeclaration(): boolean {
    if (!this.at(T.Identifier))
      return this.at(T.TypeWord) || this.at(T.Aggregate) || this.at(T.Enum) || this.at(T.Colon);
    return this.at(T.Identifier, 2) || this.at(T.OpenParen, 2);
  }

  private readonly member = this.RULE("member", (): Variables | Directive | undefined =>
    this.OR<Variables | Directive | undefined>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a member",
      DEF: [
        { ALT: () => this.SUBRULE(this.directive) },
        { ALT: () => void this.CONSUME(T.Semicolon) },
        // Only the mark on its definition makes a method dynamic.
        { GATE: () => !this.at(T.Number, 2), ALT: () => void this.CONSUME(T.Colon) },
        { ALT: () => this.SUBRULE(this.variables, { ARGS: ["member"] }) },
      ],
    }),
  );

  protected readonly localDeclaration = this.RULE("localDeclaration", (): Variables => {
    const declaration = this.SUBRULE(this.variables, { ARGS: ["local"] });
    this.ACTION(() => this.hideUnionMembers(declaration));
    return declaration;
  });

  private hideUnionMembers({ words: { type }, declarators }: Variables): void {
    if (type?.kind !== "aggregate" || declarators.length) return;
    for (const member of type.members) {
      if (member.kind === "variables")
        for (const { name } of member.declarators) if (name) this.session.scopes.at(-1)!.add(name.text);
    }
  }

  /** variables = words [declarator { "," declarator }] ";" */
  protected readonly variables = this.RULE("variables", (context: Context): Variables => {
    const position = this.LA(1);
    const words = this.SUBRULE(this.words, { ARGS: [false] });
    const declarators = this.SUBRULE(this.declarators, { ARGS: [words, context] });
    this.ACTION(() => {
      const last = declarators.at(-1);
      if (!this.at(T.OpenBrace) || !last?.parameterList || (context !== "local" && context !== "member")) return;
      refuseInnerFunction(position, last.name!.text, context === "local" ? "a function" : "a struct");
    });
    this.CONSUME(T.Semicolon);
    return { kind: "variables", words, declarators, position };
  });

  protected readonly declarators = this.RULE("declarators", (words: Words, context: Context): Declarator[] => {
    const declarators: Declarator[] = [];
    const next = (occurrence: number): void => {
      this.ACTION(() => context !== "global" && this.keepMacroAsName());
      declarators.push(this.subrule(occurrence, this.declarator, { ARGS: [words, context] }));
    };
    const onlyType = this.ACTION(() => words.type && words.type.kind !== "scalar" && this.at(T.Semicolon));
    if (onlyType && !this.RECORDING_PHASE) return declarators;
    next(0);
    this.MANY(() => (this.CONSUME(T.Comma), next(1)));
    return declarators;
  });

  /** A parameter, local or member may be named like a macro, unless the macro spells more of the declaration. */
  private keepMacroAsName(): void {
    const spellsDeclaration = this.at(T.TypeWord) || this.at(T.Register) || this.at(T.Star) || this.at(T.Convention);
    if (!spellsDeclaration) this.session.stream.unexpand();
  }

  private readonly stars = this.RULE("stars", (): number => {
    let count = 0;
    this.MANY(() => {
      const star = this.token(0, T.Star);
      if (++count > LIMITS.nesting) stop(`pointers are nested more than ${LIMITS.nesting} deep`, star);
    });
    return count;
  });

  /** declarator = ":" bits | { "*" } ("(" "*" name ")" parameters | name suffixes) ["=" initialiser] */
  private readonly declarator = this.RULE("declarator", (words: Words, context: Context): Declarator => {
    const declarator: Declarator = { position: this.LA(1), stars: this.SUBRULE(this.stars) };
    this.ACTION(() => {
      if (declarator.stars) this.readWordsAfterStars(words);
      if (context !== "global" || this.atBareMacro()) this.keepMacroAsName();
      else this.session.stream.unexpandLibraryMacro();
      this.freeReservedWord();
    });
    this.OR({
      ERR_MSG: "a name",
      DEF: [
        { ALT: () => this.SUBRULE(this.namedDeclarator, { ARGS: [declarator, context] }) },
        { ALT: () => this.SUBRULE(this.functionPointer, { ARGS: [declarator] }) },
        {
          GATE: () => context === "member",
          ALT: () => void (this.CONSUME(T.Colon), (declarator.bits = this.SUBRULE(this.expression))),
        },
      ],
    });
    this.ACTION(() => this.noteDeclared(declarator, context));
    this.OPTION(() => {
      const equals = this.token(0, T.Equals);
      this.ACTION(() => refuseInitialiser(declarator, words, equals));
      const deferred = this.ACTION(() => context === "global" && words.dynamic && this.deferInitialiser(equals));
      declarator.initialiser = deferred && !this.RECORDING_PHASE ? deferred : this.SUBRULE(this.initialiser);
    });
    return declarator;
  });

  /** `char * cdecl name()` */
  private readWordsAfterStars(words: Words): void {
    this.readVolatile(true);
    if (!this.at(T.Convention) && !this.at(T.Modifier) && !this.at(T.Flag)) return;
    if (this.atFreeWord()) return;
    const { convention } = words;
    const position = this.LA(1);
    Object.assign(words, this.words(words.dynamic ?? false, words.type ?? UNTYPED));
    if (convention && convention !== words.convention) fail(`this is already ${convention}`, position);
  }

  /** A macro that was defined with empty brackets leaves its name free for a global. */
  private atBareMacro(): boolean {
    const name = this.LA(1).expansion?.name;
    return name !== undefined && this.session.macros.macroFor(name)?.parameters !== undefined;
  }

  private noteDeclared({ name }: Declarator, context: Context): void {
    if (name && context === "local") this.session.scopes.at(-1)!.add(name.text);
  }

  private deferInitialiser(equals: Token): Deferred<Initialiser> {
    const tokens = this.session.stream.takeUnexpanded(endOfInitialiser(), equals, "this initialiser");
    return this.session.defer(tokens, () => this.initialiser());
  }

  /** namedDeclarator = [tag "::"] name ["@" bytes] ["." ordinal] (parameters | ["[" [count] "]"] [":" bits]) */
  private readonly namedDeclarator = this.RULE("namedDeclarator", (declarator: Declarator, context: Context): void => {
    const first = this.OR([
      { ALT: () => nameOf(this.token(0, T.Identifier)) },
      { ALT: () => this.SUBRULE(this.destructorName) },
    ]);
    const method = this.OPTION(() => (this.CONSUME(T.Scope), this.SUBRULE(this.memberName)));
    this.ACTION(() => this.session.declared.push((method ?? first).text));
    const suffix = (occurrence: number, mark: typeof T.At): NumberLiteral | undefined =>
      this.option(10 + occurrence, {
        GATE: () => context === "import",
        DEF: () => (this.consume(occurrence, mark), this.subrule(occurrence, this.number)),
      });
    const [bytes, ordinal] = [suffix(0, T.At), suffix(1, T.Dot)];
    const parameterList = this.OPTION1(() => this.SUBRULE(this.parameterList));
    this.ACTION(() => parameterList && this.readUses(declarator));
    const count = this.OPTION2(() => {
      this.CONSUME(T.OpenBracket);
      const given = this.OPTION3(() => this.SUBRULE(this.expression));
      this.CONSUME(T.CloseBracket);
      return given ?? "open";
    });
    const bits = this.OPTION4({
      GATE: () => context === "member",
      DEF: () => (this.CONSUME(T.Colon), this.SUBRULE1(this.expression)),
    });
    this.ACTION(() => {
      if (this.at(T.OpenBracket)) fail("an array has only one dimension", this.LA(1));
      if (count && (parameterList || bits))
        fail(`${bits ? "a bit field" : "a function"} cannot be an array`, first.position);
      if (bits && (parameterList || declarator.stars)) fail("a bit field must have an integer type", first.position);
      // The lexer takes the `8.429` of `Name@8.429` for one number.
      const [whole, fraction] = bytes?.float ? (bytes.position as Token).image.split(".").map(Number) : [bytes?.value];
      Object.assign(declarator, {
        name: method ?? first,
        owner: method && first,
        argumentBytes: whole,
        ordinal: ordinal?.value ?? fraction,
        parameterList,
        count,
        bits,
      });
    });
  });

  /** uses = list | "(" list ")"; list = "uses" ("allregs" | register { [","] register }) */
  private readUses(declarator: Declarator): void {
    const { stream, environment } = this.session;
    const bracketed = this.at(T.OpenParen);
    if (this.LA(bracketed ? 2 : 1).image !== "uses" || environment.kindOf("uses") === "tag") return;
    if (bracketed) stream.take();
    stream.take();
    const atRegister = (distance: number): boolean =>
      this.at(T.Register, distance) || this.at(T.UniversalRegister, distance);
    if (this.LA(1).image === "allregs") declarator.uses = (stream.take(), "allregs");
    else {
      const registers = [atRegister(1) ? this.register() : this.unexpected("a register or 'allregs'")];
      while (atRegister(1) || (this.at(T.Comma) && atRegister(2) && stream.take())) registers.push(this.register());
      declarator.uses = registers;
    }
    if (bracketed && !this.accept(0, T.CloseParen)) this.unexpected("')'");
  }

  private readonly functionPointer = this.RULE("functionPointer", (declarator: Declarator): void => {
    this.CONSUME(T.OpenParen);
    this.CONSUME(T.Star);
    const name = this.SUBRULE(this.memberName);
    this.ACTION(() => this.session.declared.push(name.text));
    this.CONSUME(T.CloseParen);
    const parameterList = this.SUBRULE(this.parameterList);
    this.ACTION(() => Object.assign(declarator, { name, parameterList, pointsToFunction: true }));
  });

  /** parameterList = "(" { parameter | "," | ";" } ["..."] ")" */
  private readonly parameterList = this.RULE("parameterList", (): ParameterList => {
    const parameters: Parameter[] = [];
    this.CONSUME(T.OpenParen);
    const next = (occurrence: number): void => {
      this.ACTION(() => this.keepMacroAsName());
      const parameter = this.subrule(occurrence, this.parameter, { ARGS: [parameters.findLast(({ type }) => type)] });
      if (parameter) parameters.push(parameter);
    };
    next(0);
    const supplyComma = (): void => {
      if (!this.atNamelessPointer()) return;
      this.tolerate("a ',' is missing before this parameter", this.LA(1));
      this.session.stream.insert(T.Comma, ",");
    };
    this.ACTION(supplyComma);
    this.MANY(() => {
      this.OR([{ ALT: () => this.CONSUME(T.Comma) }, { ALT: () => this.CONSUME(T.Semicolon) }]);
      next(1);
      this.ACTION(supplyComma);
    });
    const variadic = this.accept(0, T.Ellipsis);
    this.CONSUME(T.CloseParen);
    const listed = parameters.filter(
      ({ type, tag, stars, name, register }) => type !== "void" || tag || stars || name || register,
    );
    return { parameters: listed, form: variadic ? "variadic" : parameters.length ? "fixed" : "open" };
  });

  /** parameter = [type | tag] ["far"] { "*" } [name | register], which may be nothing at all */
  private readonly parameter = this.RULE("parameter", (last: Parameter | undefined): Parameter | undefined => {
    const position = this.LA(1);
    const { type, far = false } = this.SUBRULE(this.words, { ARGS: [false] });
    const stars = this.SUBRULE(this.stars);
    this.ACTION(() => {
      this.keepMacroAsName();
      if ((type || last) && !this.at(T.FloatRegister)) this.freeReservedWord();
    });
    const register = this.OPTION(() => this.SUBRULE(this.register));
    const name = this.OPTION1({ GATE: () => !register, DEF: () => nameOf(this.token(0, T.Identifier)) });
    return this.ACTION(() => {
      if (!type && !stars && !register && !name) return undefined;
      if (type?.kind === "tag" && !stars && this.session.environment.kindOf(type.name.text) !== "tag")
        fail(`'${type.name.text}' is not a type${didYouMean(type.name.text, LEADING_WORDS)}`, position);
      if (type?.kind === "aggregate" && !stars) fail("declare this struct above, and name its tag here", position);
      return {
        type: type ? (type.kind === "scalar" ? type.name : "void") : register ? undefined : last?.type,
        tag: type ? (type.kind === "tag" ? type.name : undefined) : register ? undefined : last?.tag,
        ownsType: type !== undefined,
        stars,
        far,
        name,
        register,
        position,
      };
    });
  });

  /** initialiser = item | "{" [item] { "," [item] } "}" */
  private readonly initialiser = this.RULE("initialiser", (): Initialiser => {
    const position = this.accept(0, T.OpenBrace);
    if (!position) return this.SUBRULE2(this.initialiserItem);
    const items: (InitialiserItem | undefined)[] = [];
    const next = (occurrence: number): void => {
      this.many(10 + occurrence, () => this.subrule(occurrence, this.directive));
      items.push(this.option(occurrence, () => this.subrule(occurrence, this.initialiserItem)));
      this.many(20 + occurrence, () => this.subrule(10 + occurrence, this.directive));
    };
    next(0);
    this.MANY(() => (this.CONSUME(T.Comma), next(1)));
    this.CONSUME(T.CloseBrace);
    if (!items.at(-1)) items.pop();
    return { kind: "list", items, position };
  });

  /** item = expression | "FROM" strings | "EXTRACT" strings "," start "," length */
  private readonly initialiserItem = this.RULE("initialiserItem", (): InitialiserItem => {
    const position = this.LA(1);
    return this.OR<InitialiserItem>({
      ERR_MSG: "a value",
      DEF: [
        { ALT: () => ({ kind: "value", value: this.SUBRULE(this.expression), position }) },
        {
          ALT: () => (
            this.CONSUME(T.From),
            { kind: "file", file: this.SUBRULE(this.strings), slice: undefined, position }
          ),
        },
        {
          ALT: () => {
            this.CONSUME(T.Extract);
            const file = this.SUBRULE1(this.strings);
            const start = (this.CONSUME(T.Comma), this.SUBRULE1(this.expression));
            const length = (this.CONSUME1(T.Comma), this.SUBRULE2(this.expression));
            return { kind: "file", file, slice: [start, length], position };
          },
        },
      ],
    });
  });
}
