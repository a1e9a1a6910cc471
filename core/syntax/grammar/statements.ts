import type { IOrAlt } from "chevrotain";
import { fail } from "../../diagnostics/compile-error.js";
import { T, type Token } from "../tokens.js";
import type { Expression, IfArm, Operand, Statement, Step, Variables } from "../tree.js";
import { AssemblyGrammar } from "./assembly.js";
import { nameOf } from "./base.js";
import { lone } from "./expressions.js";
import { refuseDirective, refuseStrayElse } from "./slips.js";

function emptyBlock(position: Token): Statement {
  return { kind: "block", statements: [], position };
}

export abstract class StatementGrammar extends AssemblyGrammar {
  protected abstract readonly localDeclaration: () => Variables;

  protected inScope<Result>(parse: () => Result): Result {
    if (this.RECORDING_PHASE) return parse();
    const { scopes } = this.session;
    scopes.push(new Set());
    try {
      return parse();
    } finally {
      scopes.pop();
    }
  }

  /** No expression has a name or a star straight after its first name, so that name is a tag. */
  protected atTag(): boolean {
    return (
      this.at(T.Identifier) &&
      (this.at(T.Identifier, 2) || this.at(T.Star, 2) || Boolean(this.LA(2).expansion && this.isTag()))
    );
  }

  private isTag(): boolean {
    return this.session.environment.kindOf(this.LA(1).image) === "tag" && !this.at(T.Equals, 2) && !this.at(T.Dot, 2);
  }

  /** `volatile` is no reserved word. It qualifies only where a name could not stand, and then becomes a modifier. */
  protected readVolatile(followsType: boolean): void {
    const { environment, stream } = this.session;
    if (this.LA(1).image !== "volatile" || !this.at(T.Identifier) || environment.kindOf("volatile") === "tag") return;
    const next = [T.TypeWord, T.Modifier, T.Aggregate, T.Identifier, ...(followsType ? [T.Star, T.Register] : [])];
    if (next.some((type) => this.at(type, 2)) && this.LA(2).image !== "uses") stream.readAs(T.Modifier, "volatile");
  }

  protected atDeclaration(): boolean {
    this.readVolatile(false);
    return this.at(T.TypeWord) || this.at(T.Modifier) || this.at(T.Aggregate) || this.atTag();
  }

  /** Under /IA an instruction needs no `$`. `int` and `loop` are instructions only where they cannot be C--. */
  protected atBareInstruction(): boolean {
    if (!this.session.environment.settings.bareMnemonics || !this.isMnemonic(this.LA(1))) return false;
    if (this.at(T.TypeWord)) return this.at(T.Number, 2);
    if (this.at(T.Register)) return this.at(T.Colon, 2) && this.isMnemonic(this.LA(3));
    return !this.at(T.Loop) || !this.at(T.OpenParen, 2);
  }

  readonly statement = this.RULE("statement", (): Statement => {
    this.ACTION(() => {
      this.session.first = this.LA(1);
      this.session.environment.totals.add("statements", 1, this.session.first);
      if (this.atBareInstruction()) this.readMnemonicAsName();
      else if (this.at(T.Leave) && this.at(T.Colon, 2)) this.readKeywordAsLabel();
    });
    return this.OR(
      (this.statements ??= {
        IGNORE_AMBIGUITIES: true,
        ERR_MSG: "a statement",
        DEF: [
          { ALT: () => this.SUBRULE(this.assembly) },
          { GATE: () => this.atLabel(), ALT: () => this.SUBRULE(this.label) },
          { ALT: () => this.SUBRULE(this.ifStatement) },
          { ALT: () => this.SUBRULE(this.block) },
          { ALT: () => this.SUBRULE(this.terminated) },
          { ALT: () => this.SUBRULE(this.caseLabel) },
          { ALT: () => this.SUBRULE(this.forStatement) },
          { ALT: () => this.SUBRULE(this.whileStatement) },
          { ALT: () => this.SUBRULE(this.doStatement) },
          { ALT: () => this.SUBRULE(this.loopStatement) },
          { ALT: () => this.SUBRULE(this.switchStatement) },
          { ALT: () => this.SUBRULE(this.directive) },
          { ALT: () => emptyBlock(this.token(0, T.Semicolon)) },
          { ALT: () => this.misplaced(this.token(0, T.Else), refuseStrayElse) },
          {
            ALT: () =>
              this.misplaced(this.token(0, T.Enum), (word) => fail("an enum must stand outside functions", word)),
          },
          { GATE: () => this.atBareInstruction(), ALT: () => this.SUBRULE(this.instruction) },
          { GATE: () => this.atDeclaration(), ALT: () => this.SUBRULE(this.localDeclaration) },
          { ALT: () => this.SUBRULE(this.expressionStatement) },
        ],
      }),
    );
  });
  private statements: { IGNORE_AMBIGUITIES: true; ERR_MSG: string; DEF: IOrAlt<Statement>[] } | undefined;

  private misplaced(token: Token, refuse: (token: Token) => never): Statement {
    return this.ACTION(() => refuse(token));
  }

  /** The statement that an `if` or a loop governs. Labels and directives before it belong to it. */
  private readonly governed = this.RULE("governed", (): Statement =>
    this.nested(() =>
      this.inScope(() => {
        const statements = [this.SUBRULE(this.statement)];
        const isPreamble = (): boolean => ["label", "directive", "case"].includes(statements.at(-1)!.kind);
        this.MANY({ GATE: isPreamble, DEF: () => statements.push(this.SUBRULE1(this.statement)) });
        const [first] = statements as [Statement];
        // An instruction needs no `;`, but one that has it may still be followed by `else` or `while`.
        if (statements.at(-1)!.kind === "assembly") this.accept(0, T.Semicolon);
        return statements.length === 1 && first.kind !== "variables"
          ? first
          : { kind: "block", statements, position: first.position };
      }),
    ),
  );

  /** block = "{" { statement } "}" */
  private readonly block = this.RULE("block", (): Statement => {
    const position = this.token(0, T.OpenBrace);
    const statements: Statement[] = [];
    this.inScope(() => this.untilClosingBrace(() => this.SUBRULE(this.statement), statements));
    return { kind: "block", statements, position };
  });

  private readonly expressionStatement = this.RULE("expressionStatement", (): Statement => {
    this.ACTION(() => this.refuseUnknownDirective());
    const expression = this.SUBRULE(this.expression);
    this.CONSUME(T.Semicolon);
    return { kind: "expression", expression, position: expression.position };
  });

  protected refuseUnknownDirective(): void {
    if (!this.at(T.Hash) && !this.at(T.Question)) return;
    refuseDirective(this.session.stream.skipLine());
  }

  /** condition = test { ("&&" | "||") test } */
  private readonly condition = this.RULE("condition", (): Expression => {
    const first = this.SUBRULE(this.test);
    const steps: Step[] = [];
    this.MANY(() => {
      const position = this.token(0, T.Logical);
      steps.push({ operator: position.image as "&&" | "||", operand: this.SUBRULE1(this.test), position });
    });
    // The original takes the closing half of the optional outer pair without its opening half.
    const spare = this.accept(0, T.CloseParen);
    this.ACTION(() => spare && this.tolerate("this ')' has no '(' before it, and is ignored", spare));
    return this.ACTION(() => this.finished(first, steps));
  });

  /** test = ["!"] "(" expression ")" */
  private readonly test = this.RULE("test", (): Operand => {
    const not = this.accept(0, T.Not);
    const position = this.token(0, T.OpenParen);
    this.ACTION(() => (this.session.inCondition = true));
    const expression = this.SUBRULE(this.expression);
    if (!this.mayStayOpen(expression, position)) this.CONSUME(T.CloseParen);
    this.ACTION(() => (this.session.inCondition = false));
    const operand: Operand = { kind: "group", expression, position };
    return not ? { kind: "unary", operator: "!", operand, position: not } : operand;
  });

  /** An `else if` adds an arm, so a long chain is not a deep tree. */
  private readonly ifStatement = this.RULE("ifStatement", (): Statement => {
    const arm = (occurrence: number): IfArm => {
      const position = this.token(occurrence, T.If);
      return {
        condition: this.subrule(occurrence, this.condition),
        then: this.subrule(occurrence, this.governed),
        position,
      };
    };
    const arms = [arm(0)];
    this.MANY({ GATE: () => this.at(T.If, 2), DEF: () => (this.CONSUME(T.Else), arms.push(arm(1))) });
    const otherwise = this.OPTION(() => (this.CONSUME1(T.Else), this.SUBRULE2(this.governed)));
    return { kind: "if", arms, otherwise, position: arms[0]!.position };
  });

  /** loopCondition = "(" ")" | condition */
  private readonly loopCondition = this.RULE("loopCondition", (): Expression | undefined =>
    this.OR<Expression | undefined>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "'('",
      DEF: [
        {
          GATE: () => this.at(T.CloseParen, 2),
          ALT: () => void (this.CONSUME(T.OpenParen), this.CONSUME(T.CloseParen)),
        },
        { ALT: () => this.SUBRULE(this.condition) },
      ],
    }),
  );

  private readonly whileStatement = this.RULE("whileStatement", (): Statement => {
    const position = this.token(0, T.While);
    return { kind: "while", condition: this.SUBRULE(this.loopCondition), body: this.SUBRULE(this.governed), position };
  });

  private readonly doStatement = this.RULE("doStatement", (): Statement => {
    const position = this.token(0, T.Do);
    const body = this.SUBRULE(this.governed);
    this.CONSUME(T.While);
    const condition = this.SUBRULE(this.loopCondition);
    this.accept(0, T.Semicolon);
    return { kind: "do", condition, body, position };
  });

  /** forStatement = "for" "(" (declaration | list ";") [expression] ";" list { ";" list } ")" statement */
  private readonly forStatement = this.RULE("forStatement", (): Statement =>
    this.inScope(() => {
      const position = this.token(0, T.For);
      this.CONSUME(T.OpenParen);
      this.ACTION(() => (this.session.inForHeader = true));
      const declaration = this.OPTION({
        GATE: () => this.atDeclaration(),
        DEF: () => this.SUBRULE(this.localDeclaration),
      });
      let start: Statement[] = declaration ? [declaration] : [];
      if (!declaration || this.RECORDING_PHASE) {
        start = this.SUBRULE(this.statementList);
        this.CONSUME(T.Semicolon);
      }
      const condition = this.OPTION1(() => this.SUBRULE(this.expression));
      this.CONSUME1(T.Semicolon);
      const next = this.SUBRULE1(this.statementList);
      this.MANY(() => {
        const semicolon = this.token(2, T.Semicolon);
        const more = this.SUBRULE2(this.statementList);
        this.ACTION(() => {
          if (more.length)
            this.tolerate("the steps of a for are joined by ',', and this ';' is taken as one", semicolon);
          next.push(...more);
        });
      });
      this.CONSUME(T.CloseParen);
      this.ACTION(() => (this.session.inForHeader = false));
      return { kind: "for", start, condition, next, body: this.SUBRULE(this.governed), position };
    }),
  );

  private readonly statementList = this.RULE("statementList", (): Statement[] => {
    const statements: Statement[] = [];
    const asStatement = (expression: Expression): Statement => ({
      kind: "expression",
      expression,
      position: expression.position,
    });
    this.MANY_SEP({
      SEP: T.Comma,
      DEF: () =>
        statements.push(
          this.OR<Statement>({
            IGNORE_AMBIGUITIES: true,
            ERR_MSG: "a statement",
            DEF: [
              { ALT: () => this.SUBRULE(this.assembly) },
              { ALT: () => asStatement(this.SUBRULE(this.expression)) },
            ],
          }),
        ),
    });
    return statements;
  });

  private readonly loopStatement = this.RULE("loopStatement", (): Statement => {
    const position = this.token(0, T.Loop);
    this.CONSUME(T.OpenParen);
    const counter = this.OPTION(() => this.SUBRULE(this.expression));
    this.CONSUME(T.CloseParen);
    return {
      kind: position.image === "loop" ? "loop" : "loopnz",
      counter,
      body: this.SUBRULE(this.governed),
      position,
    };
  });

  private readonly switchStatement = this.RULE("switchStatement", (): Statement => {
    const position = this.token(0, T.Switch);
    this.CONSUME(T.OpenParen);
    const value = this.SUBRULE(this.expression);
    this.CONSUME(T.CloseParen);
    return { kind: "switch", value, body: this.SUBRULE(this.block), position };
  });

  /** caseLabel = ("case" expression ["..." expression] | "default") ":" */
  private readonly caseLabel = this.RULE("caseLabel", (): Statement => {
    const values: Expression[] = [];
    const position = this.OR([{ ALT: () => this.token(0, T.Case) }, { ALT: () => this.token(0, T.Default) }]);
    if (position.tokenType !== T.Default) {
      values.push(this.SUBRULE(this.expression));
      if (this.accept(0, T.Ellipsis)) values.push(this.SUBRULE1(this.expression));
    }
    this.CONSUME(T.Colon);
    return { kind: "case", values, position };
  });

  /** terminated = (("break" | "continue") [number] | jump | "return" [expression] | "delete" expression [tag]) ";" */
  private readonly terminated = this.RULE("terminated", (): Statement => {
    const position = this.LA(1);
    const statement = this.OR<Statement>([
      {
        ALT: () => {
          const kind = this.CONSUME(T.Leave).image.toLowerCase() as "break" | "continue";
          return { kind, levels: this.OPTION(() => lone(this.SUBRULE(this.number))), position };
        },
      },
      {
        ALT: () => (
          this.CONSUME(T.Return),
          this.ACTION(() => this.skipEmptyBrackets()),
          { kind: "return", value: this.OPTION1(() => this.SUBRULE(this.expression)), position }
        ),
      },
      { ALT: () => this.SUBRULE(this.jump) },
      {
        ALT: () => {
          this.CONSUME(T.Delete);
          const value = this.SUBRULE1(this.expression);
          return { kind: "delete", value, tag: this.OPTION2(() => nameOf(this.token(0, T.Identifier))), position };
        },
      },
    ]);
    this.CONSUME(T.Semicolon);
    return statement;
  });

  private skipEmptyBrackets(): void {
    if (!this.at(T.OpenParen) || !this.at(T.CloseParen, 2)) return;
    this.session.stream.take();
    this.session.stream.take();
  }

  /** jump = "goto" (name [arguments] | "$" { operator operand }) */
  private readonly jump = this.RULE("jump", (): Statement => {
    const position = this.token(0, T.Goto);
    this.ACTION(() => this.readKeywordAsLabel());
    return this.OR<Statement>({
      IGNORE_AMBIGUITIES: true,
      ERR_MSG: "a name",
      DEF: [
        {
          ALT: () => {
            const name = nameOf(this.token(0, T.Identifier));
            return { kind: "goto", name, arguments: this.OPTION(() => this.SUBRULE(this.argumentList)), position };
          },
        },
        {
          GATE: () => this.at(T.Dollar),
          // The distance counts the jump's own bytes, so its size is not the compiler's to choose.
          ALT: () => ({
            kind: "assembly",
            mnemonic: "jmp",
            reach: position.image === "GOTO" ? "short" : "near",
            operands: [this.withinAssembly(() => this.SUBRULE(this.assemblyOperand))],
            position,
          }),
        },
      ],
    });
  });
}
