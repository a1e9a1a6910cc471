import type { IOrAlt } from "chevrotain";
import { fail } from "../../diagnostics/compile-error.js";
import type { Convention } from "../../ir/program.js";
import { type Register, registerNamed, SP } from "../../ir/registers.js";
import { readNumber, readStrings, unescape } from "../literals.js";
import { MEMORY_TYPES, T, type Token } from "../tokens.js";
import type {
  Call,
  Expression,
  Name,
  NumberLiteral,
  Operand,
  Operator,
  Path,
  PathPart,
  ScalarName,
  Step,
  StringLiteral,
} from "../tree.js";
import { BaseGrammar, nameOf } from "./base.js";

const SPELLINGS = new Map<string, ScalarName>([
  ["signed char", "char"],
  ["unsigned char", "byte"],
  ["signed short", "short"],
  ["unsigned short", "word"],
  ["signed long", "long"],
  ["unsigned long", "dword"],
  ["signed", "int"],
  ["signed int", "int"],
  ["unsigned int", "unsigned"],
  ["unsigned byte", "byte"],
  ["unsigned word", "word"],
  ["unsigned dword", "dword"],
  ["long long", "qword"],
  ["signed long long", "qword"],
  ["unsigned long long", "qword"],
]);

const BINARY = [T.Arithmetic, T.Minus, T.Star, T.Relation, T.Logical, T.Equals, T.Update];
const AFTER_BARE_NAME = new Set([...BINARY, T.Comma, T.CloseParen, T.CloseBracket, T.Semicolon]);

function spellingOf(words: readonly Token[]): string {
  return words
    .map((word) => word.image)
    .join(" ")
    .replace(/(short|long) int$/, "$1");
}

function scalarNamed(words: readonly Token[]): ScalarName {
  if (words.length === 1) return SPELLINGS.get(words[0]!.image) ?? (words[0]!.image as ScalarName);
  const spelling = spellingOf(words);
  return (
    SPELLINGS.get(spelling) ??
    (spelling.includes(" ") ? fail(`'${spelling}' is not a type`, words[0]) : (spelling as ScalarName))
  );
}

export function lone(operand: Operand): Expression {
  return { first: operand, steps: [], position: operand.position };
}

export abstract class ExpressionGrammar extends BaseGrammar {
  /** The `$test a, b` of a condition. */
  protected abstract readonly assemblyTest: () => Operand;

  /** scalarType = TypeWord { TypeWord } */
  protected readonly scalarType = this.RULE("scalarType", (): ScalarName => {
    const words = [this.token(0, T.TypeWord)];
    this.MANY({
      GATE: () => SPELLINGS.has(spellingOf([...words, this.LA(1)])) || !(this.atFreeWord() || this.atNamelessPointer()),
      DEF: () => words.push(this.token(1, T.TypeWord)),
    });
    return this.ACTION(() => scalarNamed(words));
  });

  /** In a published prototype a comma is missing before one. */
  protected atNamelessPointer(): boolean {
    return this.at(T.TypeWord) && this.at(T.Star, 2) && (this.at(T.Comma, 3) || this.at(T.CloseParen, 3));
  }

  protected readonly number = this.RULE("number", (): NumberLiteral => {
    const token = this.token(0, T.Number);
    return this.ACTION(() => this.numberFrom(token));
  });

  /** strings = String { ["L"] String } */
  protected readonly strings = this.RULE("strings", (): StringLiteral => {
    const tokens = [this.token(0, T.String)];
    let wide = this.ACTION(() => this.acceptWideMark());
    this.MANY(() => {
      tokens.push(this.token(1, T.String));
      this.ACTION(() => (wide = this.acceptWideMark() || wide));
    });
    return this.ACTION(() => (wide ? { ...readStrings(tokens), wide } : readStrings(tokens)));
  });

  /** The `L` of a wide string is an ordinary name anywhere else. */
  private acceptWideMark(): boolean {
    return this.LA(1).image === "L" && this.at(T.String, 2) && Boolean(this.session.stream.take());
  }

  /** expression = operand { operator operand } */
  readonly expression = this.RULE("expression", (): Expression => {
    const first = this.SUBRULE(this.operand);
    const steps: Step[] = [];
    if (this.at(T.Comma) || this.at(T.CloseParen) || this.at(T.Semicolon)) return this.finished(first, steps);
    let openQuestions = 0;
    this.MANY({
      GATE: () => openQuestions > 0 || !this.at(T.Colon),
      DEF: () => {
        const token = this.OR(
          (this.operators ??= [...BINARY, T.Question, T.Colon].map((type) => ({ ALT: () => this.token(0, type) }))),
        );
        if (token.image === "?" || token.image === ":") {
          const change = token.image === "?" ? 1 : -1;
          openQuestions += change;
          this.session.openChoices += change;
        }
        const operator = (token.image === "<>" ? "!=" : token.image) as Operator;
        steps.push({ operator, operand: this.SUBRULE1(this.operand), position: token });
      },
    });
    return this.ACTION(() => this.finished(first, steps));
  });
  // Alternatives that use no local are built once, as Chevrotain advises for speed.
  private operators: IOrAlt<Token>[] | undefined;

  protected finished(first: Operand, steps: Step[]): Expression {
    const expression = { first, steps, position: first.position };
    const { parsed } = this.session.environment.hooks;
    return parsed.isUsed() ? parsed.call(expression) : expression;
  }

  /** operand = (type | "-" | "!" | "~" | "*" | "#") operand | primary [call] ["++" | "--"] */
  protected readonly operand = this.RULE(
    "operand",
    (): Operand =>
      this.bareOperand() ??
      this.nested(() =>
        this.OR(
          (this.operands ??= {
            ERR_MSG: "an operand",
            DEF: [
              { ALT: () => this.SUBRULE(this.suffixed) },
              { ALT: () => this.SUBRULE(this.number) },
              { ALT: () => this.SUBRULE(this.strings) },
              { ALT: () => this.SUBRULE(this.unary) },
              { ALT: () => this.SUBRULE(this.typed) },
              { ALT: () => this.SUBRULE(this.parenthesised) },
              { ALT: () => this.SUBRULE(this.sizeOf) },
              { ALT: () => this.SUBRULE(this.allocation) },
              { ALT: () => this.SUBRULE(this.assemblyTest) },
              { ALT: () => flagOperand(this.token(0, T.Flag)) },
            ],
          }),
        ),
      ),
  );
  private operands: { ERR_MSG: string; DEF: IOrAlt<Operand>[] } | undefined;

  /** Most operands are a number or a lone name, which need not go down through five rules. */
  private bareOperand(): Operand | undefined {
    if (this.at(T.Number)) return this.numberFrom(this.session.stream.take());
    if (!this.at(T.Identifier)) return undefined;
    if (this.acceptWideMark()) return { ...this.strings(), wide: true };
    if (this.session.inAssembly || !AFTER_BARE_NAME.has(this.LA(2).tokenType)) return undefined;
    const position = this.session.stream.take();
    const part = { text: position.image, position, qualifier: undefined, index: undefined };
    return { kind: "path", global: false, parts: [part], position };
  }

  private numberFrom(token: Token): NumberLiteral {
    const { sources, hooks } = this.session.environment;
    return readNumber(token, (text) => {
      const bytes = sources.stringBytes(text, token);
      if (bytes.length > 4 && unescape(bytes, "\r").length > 4)
        hooks.noticed.call({ kind: "long-character", position: token });
      return bytes;
    });
  }

  private readonly unary = this.RULE("unary", (): Operand => {
    const position = this.OR(
      [T.Minus, T.Not, T.Tilde, T.Star, T.Hash].map((type) => ({ ALT: () => this.token(0, type) })),
    );
    const operator = position.image as "-" | "!" | "~" | "*" | "#";
    const operand = this.SUBRULE(this.operand);
    // `*p++` raises what p points to.
    if (operator !== "*" || operand.kind !== "postfix") return { kind: "unary", operator, operand, position };
    return { ...operand, operand: { kind: "unary", operator, operand: operand.operand, position } };
  });

  private readonly typed = this.RULE("typed", (): Operand => {
    const position = this.LA(1);
    return { kind: "typed", type: this.SUBRULE(this.scalarType), operand: this.SUBRULE(this.operand), position };
  });

  /** parenthesised = "(" type ")" operand | "(" expression ")" */
  private readonly parenthesised = this.RULE("parenthesised", (): Operand => {
    const position = this.token(0, T.OpenParen);
    const cast = this.OPTION({
      GATE: () => this.atCast(),
      DEF: (): Operand => {
        const type = this.SUBRULE(this.scalarType);
        this.CONSUME(T.CloseParen);
        return { kind: "typed", type, operand: this.SUBRULE(this.operand), position };
      },
    });
    if (cast && !this.RECORDING_PHASE) return cast;
    const expression = this.SUBRULE(this.expression);
    if (!this.mayStayOpen(expression, position)) this.CONSUME1(T.CloseParen);
    return { kind: "group", expression, position };
  });

  /** The original lets the outer pair of `((a) && (b))` or `((a))` go unclosed, and real programs have it so. */
  protected mayStayOpen({ first, steps }: Expression, opener: Token): boolean {
    if (this.RECORDING_PHASE || this.at(T.CloseParen) || first.kind !== "group") return false;
    const isChain = steps.every(
      ({ operator, operand }) => (operator === "&&" || operator === "||") && operand.kind === "group",
    );
    if (!isChain || (!steps.length && !this.session.inCondition)) return false;
    this.tolerate("this '(' has no ')'; it is taken to end with the condition", opener);
    return true;
  }

  private atCast(): boolean {
    let distance = 1;
    while (this.at(T.TypeWord, distance)) distance++;
    return distance > 1 && this.at(T.CloseParen, distance);
  }

  /** sizeOf = "sizeof" ("(" sized ")" | sized); sized = type | "file" strings | operand */
  private readonly sizeOf = this.RULE("sizeOf", (): Operand => {
    const position = this.token(0, T.Sizeof);
    const bracketed = this.accept(0, T.OpenParen);
    this.accept(1, T.Aggregate);
    const size = this.OR<Operand>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a type or a variable",
      DEF: [
        { ALT: () => ({ kind: "sizeof-type", type: this.SUBRULE(this.scalarType), position }) },
        {
          GATE: () => this.LA(1).image === "file" && this.at(T.String, 2),
          ALT: () => (this.CONSUME(T.Identifier), { kind: "sizeof-file", file: this.SUBRULE(this.strings), position }),
        },
        { ALT: () => ({ kind: "sizeof", of: this.SUBRULE(this.operand), position }) },
      ],
    });
    if (bracketed) this.CONSUME(T.CloseParen);
    return size;
  });

  /** allocation = "new" Identifier [arguments] */
  private readonly allocation = this.RULE("allocation", (): Operand => {
    const position = this.token(0, T.New);
    const tag = nameOf(this.token(0, T.Identifier));
    return { kind: "new", tag, arguments: this.OPTION(() => this.SUBRULE(this.argumentList)), position };
  });

  /** suffixed = ["@"] primary [[Convention] arguments] ["++" | "--"] */
  protected readonly suffixed = this.RULE("suffixed", (): Operand => {
    const mark = this.accept(0, T.At);
    const expand = Boolean(mark);
    let operand = this.SUBRULE(this.primary);
    const { position } = operand;
    this.OPTION({
      GATE: () => !this.session.inAssembly,
      DEF: () => {
        const convention = this.accept(1, T.Convention)?.image as Convention | undefined;
        operand = {
          kind: "call",
          callee: operand,
          convention,
          arguments: this.SUBRULE(this.argumentList),
          expand,
          position,
        };
      },
    });
    this.ACTION(
      () =>
        mark &&
        operand.kind !== "call" &&
        !this.session.inAssembly &&
        fail("'@' must stand before a call or a label", mark),
    );
    const increment = this.accept(2, T.Increment);
    return increment ? { kind: "postfix", operator: increment.image as "++" | "--", operand, position } : operand;
  });

  /** argumentList = "(" [expression] { "," [expression] } ")" */
  protected readonly argumentList = this.RULE("argumentList", (): Call["arguments"] => {
    this.CONSUME(T.OpenParen);
    const list = [this.OPTION(() => this.SUBRULE(this.expression))];
    this.MANY(() => {
      this.CONSUME(T.Comma);
      list.push(this.OPTION1(() => this.SUBRULE1(this.expression)));
    });
    this.CONSUME(T.CloseParen);
    return list.length === 1 && !list[0] ? [] : list;
  });

  /** primary = path | registerOperand | MemoryWord "[" expression "]" */
  private readonly primary = this.RULE("primary", (): Operand => {
    this.ACTION(() => this.session.inAssembly && this.session.stream.readNameAsRegister());
    return this.OR(
      (this.primaries ??= {
        ERR_MSG: "a variable",
        DEF: [
          { ALT: () => this.SUBRULE(this.path) },
          { ALT: () => this.SUBRULE(this.registerOperand) },
          { ALT: () => this.SUBRULE(this.typedMemory) },
        ],
      }),
    );
  });
  private primaries: { ERR_MSG: string; DEF: IOrAlt<Operand>[] } | undefined;

  private readonly typedMemory = this.RULE("typedMemory", (): Operand => {
    const position = this.token(0, T.MemoryWord);
    const address = this.SUBRULE(this.index);
    const [segment, type] = [position.image.slice(0, 2), position.image.slice(2)];
    return { kind: "memory", segment: registerNamed(segment)!, type: MEMORY_TYPES.get(type)!, address, position };
  });

  /** register = Register | UniversalRegister | "st" ["(" number ")"] */
  protected readonly register = this.RULE("register", (): Register => {
    const name = this.OR<string>([
      { ALT: () => this.CONSUME(T.Register).image },
      {
        ALT: () => {
          const word = this.CONSUME(T.UniversalRegister).image.slice(3);
          return this.ACTION(() => (this.session.environment.settings.bits === 32 ? `e${word}` : word));
        },
      },
      {
        ALT: () => {
          this.CONSUME(T.FloatRegister);
          if (!this.accept(0, T.OpenParen)) return "st0";
          const { value } = this.SUBRULE(this.number);
          this.CONSUME(T.CloseParen);
          return `st${value}`;
        },
      },
    ]);
    return this.ACTION(() => registerNamed(name) ?? fail(`there is no register ${name}`, this.LA(0)));
  });

  /** registerOperand = register ["." path | ":" primary | ":" register] */
  private readonly registerOperand = this.RULE("registerOperand", (): Operand => {
    const position = this.LA(1);
    const register = this.SUBRULE(this.register);
    const overlay = this.OPTION(
      (): Path => (this.CONSUME(T.Dot), { ...this.SUBRULE(this.path), base: register, position }),
    );
    const overridden = this.OPTION1({
      GATE: () => register.family === "segment",
      DEF: () => (this.CONSUME(T.Colon), this.nested(() => this.SUBRULE(this.primary))),
    });
    return this.ACTION(() => {
      const low = overlay ? undefined : this.acceptLowHalf(register);
      if (low) return { kind: "register", register: low, high: register, position };
      if (!overridden) return overlay ?? { kind: "register", register, position };
      return overridden.kind === "path" && !overridden.segment
        ? { ...overridden, segment: register }
        : fail("a variable must follow a segment", overridden.position);
    });
  });

  /** Takes the `:ECX` of `EBX:ECX`. */
  private acceptLowHalf(high: Register): Register | undefined {
    const { stream, inAssembly, openChoices } = this.session;
    if (!this.at(T.Colon) || !this.at(T.Register, 2) || inAssembly || openChoices) return undefined;
    const low = registerNamed(this.LA(2).image)!;
    if (
      low === high ||
      [low, high].some(({ family, size, number }) => family !== "general" || size !== 4 || number === SP)
    )
      fail("a pair is two different 32-bit registers other than ESP, as in EBX:ECX", this.LA(1));
    stream.take();
    stream.take();
    return low;
  }

  /** path = ["::"] part { "." part } */
  private readonly path = this.RULE("path", (): Path => {
    const position = this.LA(1);
    const global = Boolean(this.accept(0, T.Scope));
    const parts = [this.SUBRULE(this.pathPart)];
    this.MANY(() => {
      this.CONSUME(T.Dot);
      parts.push(
        this.OR({
          ERR_MSG: "a member",
          DEF: [{ ALT: () => this.SUBRULE1(this.pathPart) }, { ALT: () => this.SUBRULE(this.destructorName) }],
        }),
      );
    });
    return { kind: "path", global, parts, position };
  });

  /** part = Identifier ["::" memberName] ["[" expression "]"] */
  private readonly pathPart = this.RULE("pathPart", (): PathPart => {
    const first = nameOf(this.token(0, T.Identifier));
    const qualified = this.OPTION(() => (this.CONSUME(T.Scope), this.SUBRULE(this.memberName)));
    const { text, position } = qualified ?? first;
    return { text, position, qualifier: qualified && first, index: this.OPTION1(() => this.SUBRULE(this.index)) };
  });

  protected readonly memberName = this.RULE("memberName", (): Name => {
    this.ACTION(() => this.session.stream.unexpand());
    return this.OR({
      ERR_MSG: "a name",
      DEF: [{ ALT: () => nameOf(this.token(0, T.Identifier)) }, { ALT: () => this.SUBRULE(this.destructorName) }],
    });
  });

  protected readonly destructorName = this.RULE("destructorName", (): Name => {
    const position = this.token(0, T.Tilde);
    return { text: `~${this.CONSUME(T.Identifier).image}`, position };
  });

  private readonly index = this.RULE("index", (): Expression => {
    this.CONSUME(T.OpenBracket);
    const expression = this.SUBRULE(this.expression);
    this.CONSUME(T.CloseBracket);
    return expression;
  });
}

function flagOperand(token: Token): Operand {
  return { kind: "flag", name: token.image, position: token };
}
