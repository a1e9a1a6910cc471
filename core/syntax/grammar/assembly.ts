import { fail } from "../../diagnostics/compile-error.js";
import { didYouMean } from "../../diagnostics/suggest.js";
import { registerNamed } from "../../ir/registers.js";
import { locate } from "../../source/source-file.js";
import { LATER_WORDS } from "../reserved-words.js";
import { isWord, T, type Token } from "../tokens.js";
import type {
  Assembly,
  DataList,
  Directive,
  Expression,
  LabelDefinition,
  Operand,
  Operator,
  Statement,
  Step,
} from "../tree.js";
import { nameOf } from "./base.js";
import { ExpressionGrammar } from "./expressions.js";

const DATA_SIZES = new Map([
  ["db", 1],
  ["dw", 2],
  ["dd", 4],
]);
const SIZES_IN_CAPITALS = new Set(["WORD", "DWORD", "LONG"]);
const REACHES = new Set(["short", "near", "far"]);

/** Only an immediate takes operators, so `$inc ax  -BX;` is two statements. */
function isImmediate(operand: Operand): boolean {
  if (operand.kind === "typed") return isImmediate(operand.operand);
  return operand.kind !== "register" && operand.kind !== "path" && operand.kind !== "memory";
}

export abstract class AssemblyGrammar extends ExpressionGrammar {
  protected isMnemonic(token: Token): boolean {
    const word = (token.expansion?.name ?? token).image.toLowerCase();
    return DATA_SIZES.has(word) || this.session.environment.instructions.has(word);
  }

  /** Early versions had no `CONTINUE` or `BREAK`, so their programs have such labels. */
  protected readKeywordAsLabel(): void {
    const word = this.LA(1);
    if (word.tokenType !== T.Leave && !LATER_WORDS.has(word.image)) return;
    if (word.tokenType === T.Identifier || word.tokenType === T.FloatRegister) return;
    this.tolerate(`'${word.image}' is a reserved word; here it is taken as a label`, word);
    this.session.stream.readWordAsName();
  }

  protected atLabel(): boolean {
    const distance = this.at(T.At) ? 2 : 1;
    if (!this.at(T.Identifier, distance) || !this.at(T.Colon, distance + 1)) return false;
    return !this.session.inAssembly || registerNamed(this.LA(distance).image)?.family !== "segment";
  }

  /** label = ["@"] Identifier ":" */
  protected readonly label = this.RULE("label", (): LabelDefinition => {
    const marked = this.accept(0, T.At);
    const name = nameOf(this.token(0, T.Identifier));
    this.CONSUME(T.Colon);
    return { kind: "label", name, local: Boolean(marked) || !/[a-z]/.test(name.text), position: name.position };
  });

  protected readonly directive = this.RULE("directive", (): Directive => {
    const token = this.token(0, T.Directive);
    return this.ACTION(() => this.session.stream.runDirective(token));
  });

  /** assembly = "$" (instruction | label) | "asm" (instruction | "{" { label | ["$"] instruction | directive | ";" } "}") */
  protected readonly assembly = this.RULE("assembly", (): Statement => {
    const position = this.OR([{ ALT: () => this.token(0, T.Dollar) }, { ALT: () => this.token(0, T.Asm) }]);
    this.ACTION(() => this.readMnemonicAsName());
    const block = this.OPTION((): Statement => {
      const statements: Statement[] = [];
      this.CONSUME(T.OpenBrace);
      this.untilClosingBrace(() => this.SUBRULE(this.assemblyLine), statements);
      return { kind: "block", statements, position };
    });
    if (block && !this.RECORDING_PHASE) return block;
    return this.OR1<Statement>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "an instruction",
      DEF: [
        { GATE: () => this.withinAssembly(() => this.atLabel()), ALT: () => this.SUBRULE(this.label) },
        { ALT: () => this.SUBRULE(this.instruction) },
      ],
    });
  });

  /** Reads items up to and including a `}`, going on after any that has a syntax error. */
  protected untilClosingBrace<Item>(parseItem: () => Item | undefined, items: Item[]): Token {
    // MANY would stop silently at a token that starts no item, where a message and recovery are wanted.
    if (this.RECORDING_PHASE) this.many(50, parseItem);
    else {
      while (!this.at(T.CloseBrace) && !this.at(T.End)) {
        const item = this.nested(() => this.recovering(parseItem));
        if (item) items.push(item);
      }
    }
    return this.token(50, T.CloseBrace);
  }

  private readonly assemblyLine = this.RULE("assemblyLine", (): Statement | undefined => {
    this.ACTION(() => (this.at(T.Colon, 2) ? this.readLabelInAssembly() : this.readMnemonicAsName()));
    return this.OR<Statement | undefined>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "an instruction or a label",
      DEF: [
        { GATE: () => this.withinAssembly(() => this.atLabel()), ALT: () => this.SUBRULE(this.label) },
        { ALT: () => this.SUBRULE(this.instruction) },
        { ALT: () => this.SUBRULE(this.directive) },
        { ALT: () => void this.CONSUME(T.Dollar) },
        { ALT: () => void this.CONSUME(T.Semicolon) },
      ],
    });
  });

  private readLabelInAssembly(): void {
    this.readKeywordAsLabel();
    this.readMnemonicAsName();
  }

  /** A mnemonic wins over a macro or a reserved word of the same spelling. */
  protected readMnemonicAsName(): void {
    if (!this.isMnemonic(this.LA(1))) return;
    this.session.stream.unexpand();
    this.session.stream.readWordAsName();
  }

  protected withinAssembly<Result>(parse: () => Result): Result {
    if (this.RECORDING_PHASE) return parse();
    const { session } = this;
    const before = session.inAssembly;
    session.inAssembly = true;
    const result = parse();
    session.inAssembly = before;
    return result;
  }

  /** instruction = mnemonic ["short" | "near" | "far"] [operand { "," operand }] | ("db" | "dw" | "dd") items */
  protected readonly instruction = this.RULE("instruction", (): Assembly | DataList => {
    this.ACTION(() => this.readMnemonicAsName());
    const position = this.token(0, T.Identifier);
    const mnemonic = position.image.toLowerCase();
    return this.withinAssembly(() => {
      const size = DATA_SIZES.get(mnemonic);
      if (size || this.RECORDING_PHASE) {
        const items = this.SUBRULE(this.dataItems);
        if (size) return { kind: "data", size, items, position };
      }
      const reach = this.ACTION(() => this.readReach(position, mnemonic));
      const operands: Expression[] = [];
      if (this.RECORDING_PHASE || this.hasOperands(position, mnemonic)) {
        this.ACTION(() => this.readNameAsYmm(mnemonic));
        operands.push(this.SUBRULE(this.assemblyOperand));
        this.MANY({
          GATE: () => !this.at(T.Colon) || reach === "far",
          DEF: () => {
            this.OR([{ ALT: () => this.CONSUME(T.Comma) }, { ALT: () => this.CONSUME(T.Colon) }]);
            this.ACTION(() => this.readNameAsYmm(mnemonic));
            operands.push(this.SUBRULE1(this.assemblyOperand));
          },
        });
      }
      return { kind: "assembly", mnemonic, reach, operands, position };
    });
  });

  /** `ymm0` is not reserved: it is a register only as a whole operand of an instruction that takes one. */
  private readNameAsYmm(mnemonic: string): void {
    const { stream, environment } = this.session;
    if (!environment.instructions.traits(mnemonic).families.has("ymm") || !this.at(T.Identifier)) return;
    const { image } = this.LA(1);
    if (registerNamed(image)?.family !== "ymm" || this.at(T.OpenBracket, 2) || this.at(T.Dot, 2)) return;
    stream.readAs(T.Register, image);
  }

  /** Also takes the colon of a segment prefix, since both belong to the mnemonic. */
  private readReach(token: Token, mnemonic: string): Assembly["reach"] {
    const { stream, environment } = this.session;
    const { instructions } = environment;
    if (!instructions.has(mnemonic))
      fail(`'${token.image}' is not an instruction${didYouMean(mnemonic, instructions.mnemonics())}`, token);
    if (registerNamed(mnemonic) && this.at(T.Colon)) stream.take();
    if (!instructions.isBranch(mnemonic)) return undefined;
    const reach = REACHES.has(this.LA(1).image.toLowerCase()) ? stream.take().image.toLowerCase() : undefined;
    if (!this.at(T.TypeWord)) this.readKeywordAsLabel();
    return reach as Assembly["reach"];
  }

  /** Line ends do not end an instruction, so where operands are optional the next tokens decide. */
  private hasOperands(token: Token, mnemonic: string): boolean {
    const counts = this.session.environment.instructions.operandCounts(mnemonic);
    if (counts[0] !== 0 || counts.length === 1) return counts[0] !== 0;
    if (this.at(T.Number) || this.at(T.Sizeof) || this.at(T.FloatRegister)) return true;
    const next = this.LA(1);
    if (next.file !== token.file || locate(next).line !== locate(token).line) return false;
    if (!this.at(T.Identifier) && !this.at(T.Register) && !this.at(T.MemoryWord))
      return this.at(T.Hash) || this.at(T.OpenParen);
    const startsStatement = [T.Colon, T.Equals, T.Update, T.Increment, T.OpenParen].some((type) => this.at(type, 2));
    return !startsStatement && !this.isMnemonic(next);
  }

  /** dataItems = [count "dup"] value { "," [count "dup"] value } */
  private readonly dataItems = this.RULE("dataItems", (): DataList["items"] => {
    const items: DataList["items"][number][] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: T.Comma,
      ERR_MSG: "a value",
      DEF: () => {
        const first = this.SUBRULE(this.assemblyOperand);
        const repeated = this.OPTION({
          GATE: () => this.LA(1).image.toLowerCase() === "dup",
          DEF: () => (this.CONSUME(T.Identifier), this.SUBRULE1(this.assemblyOperand)),
        });
        items.push({ count: repeated && first, value: repeated ?? first });
      },
    });
    return items;
  });

  /** assemblyOperand = operand { arithmetic operand } */
  protected readonly assemblyOperand = this.RULE("assemblyOperand", (): Expression => {
    this.ACTION(() => this.readSizeInCapitals());
    const first = this.SUBRULE(this.operand);
    this.ACTION(() => this.refuseAssemblerWord());
    const steps: Step[] = [];
    this.MANY({
      GATE: () => isImmediate(first),
      DEF: () => {
        const position = this.OR([T.Arithmetic, T.Minus, T.Star].map((type) => ({ ALT: () => this.token(0, type) })));
        steps.push({ operator: position.image as Operator, operand: this.SUBRULE1(this.operand), position });
      },
    });
    return this.ACTION(() =>
      this.at(T.Arithmetic)
        ? fail("an instruction computes only constants; write an offset as name[2] or DSWORD[BX + 2]", this.LA(1))
        : this.finished(first, steps),
    );
  });

  /** `$push DWORD 1` */
  private readSizeInCapitals(): void {
    const { stream, environment } = this.session;
    const { image } = this.LA(1);
    if (!SIZES_IN_CAPITALS.has(image) || !/^(?:push|,)$/i.test(this.LA(0).image)) return;
    if (!environment.kindOf(image) && !stream.isHidden(image)) stream.readAs(T.TypeWord, image.toLowerCase());
  }

  private refuseAssemblerWord(): void {
    const { stream, environment } = this.session;
    const word = stream.previous!;
    if (word.tokenType !== T.Identifier || !/^(?:ptr|offset)$/i.test(word.image)) return;
    if (
      !this.at(T.Identifier) ||
      this.isMnemonic(this.LA(1)) ||
      environment.kindOf(word.image) ||
      stream.isHidden(word.image)
    )
      return;
    fail(`C-- has no '${word.image}': a variable's name is its contents, and #name its address`, word);
  }

  /** assemblyTest = "$" | ("$" | "asm") instruction | "asm" "{" instruction "}" */
  protected readonly assemblyTest = this.RULE("assemblyTest", (): Operand => {
    const position = this.OR([{ ALT: () => this.token(0, T.Dollar) }, { ALT: () => this.token(0, T.Asm) }]);
    const isTest = this.ACTION(() => position.image === "asm" || (!this.session.inAssembly && isWord(this.LA(1))));
    if (!isTest && !this.RECORDING_PHASE) return { kind: "here", position };
    const braced = this.accept(0, T.OpenBrace);
    const test = this.SUBRULE(this.instruction);
    if (braced) this.CONSUME(T.CloseBrace);
    return this.ACTION(() =>
      test.kind === "assembly" && test.mnemonic === "test"
        ? test
        : fail("only the test instruction can be a condition", test.position),
    );
  });
}
