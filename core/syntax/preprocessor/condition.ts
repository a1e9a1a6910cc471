import { fail } from "../../diagnostics/compile-error.js";
import { LIMITS } from "../limits.js";
import { isWord, T, type Token } from "../tokens.js";
import { isOperator } from "./define.js";
import { numberToken } from "./macros.js";
import type { Preprocessor } from "./preprocessor.js";

function compare(relation: string, left: number, right: number): boolean {
  if (left === right) return relation.includes("=") && relation !== "!=";
  return relation === "!=" || relation.includes(left < right ? "<" : ">");
}

/**
 * The condition of `#if`, `#ifdef`, `#ifndef` or `#elif`:
 *
 *     condition = test { ("&&" | "||") test }
 *     test      = "!" test | "(" condition ")" | "defined" test | value [relation value]
 *     value     = ["-"] (name | number) { operator ["-"] (name | number) }
 */
export class DirectiveCondition {
  /** How many of the line's tokens it has read. */
  length = 0;
  private depth = 0;

  constructor(
    private readonly directive: Token,
    private readonly line: readonly Token[],
    private readonly preprocessor: Preprocessor,
  ) {}

  /** Chains group to the right, as they do in statements. */
  read(): boolean {
    let decided: boolean | undefined;
    for (;;) {
      const value = this.test();
      if (this.line[this.length]?.tokenType !== T.Logical) return decided ?? value;
      if ((this.take().image === "||") === value) decided ??= value;
    }
  }

  private take(): Token {
    return this.line[this.length++] ?? fail(`the condition of #${this.directive.image} is incomplete`, this.directive);
  }

  private test(): boolean {
    if (++this.depth > LIMITS.nesting)
      fail(`this condition is nested more than ${LIMITS.nesting} deep`, this.directive);
    const value = this.testStartingWith(this.take());
    this.depth--;
    return value;
  }

  private testStartingWith(token: Token): boolean {
    if (token.tokenType === T.Not) return !this.test();
    if (token.image === "defined") return this.test();
    if (token.tokenType === T.OpenParen) {
      const value = this.read();
      return this.take().tokenType === T.CloseParen ? value : fail("expected ')'", this.line[this.length - 1]);
    }
    const next = this.line[this.length];
    const isAlone = next?.tokenType !== T.Relation && !(next && isOperator(next));
    if (isAlone && isWord(token)) return this.holds(token);
    const left = this.valueStartingWith(token);
    if (this.line[this.length]?.tokenType !== T.Relation) return Boolean(left);
    const [relation, right] = [this.take().image, this.valueStartingWith(this.take())];
    return left !== undefined && right !== undefined && compare(relation, left, right);
  }

  /** Undefined if a name in it has no value. */
  private valueStartingWith(first: Token): number | undefined {
    const tokens: Token[] = [];
    let isDefined = true;
    for (let token = first; ; token = this.take()) {
      for (; token.tokenType === T.Minus; token = this.take()) tokens.push(token);
      if (!isWord(token) && token.tokenType !== T.Number)
        fail(`expected a name or a number, not '${token.image}'`, token);
      const value = this.valueOf(token);
      isDefined &&= value !== undefined;
      const next = this.line[this.length];
      const goesOn = next !== undefined && isOperator(next);
      if (!goesOn && !tokens.length) return value;
      tokens.push(numberToken(token, { value: value ?? 0 }));
      if (!goesOn) return isDefined ? this.preprocessor.evaluate(tokens).value : undefined;
      tokens.push(this.take());
    }
  }

  private holds(token: Token): boolean {
    const { environment, macros } = this.preprocessor;
    if (token.image === "codesize") return environment.settings.goal === "size";
    if (token.image === "speed") return environment.settings.goal === "speed";
    return Boolean(macros.lookUp(token) ?? environment.kindOf(token.image));
  }

  private valueOf(token: Token): number | undefined {
    const { environment, macros } = this.preprocessor;
    if (token.image === "cpu") return environment.settings.cpu;
    const body = token.tokenType === T.Number ? [token] : macros.lookUp(token)?.body;
    return body?.length ? this.preprocessor.evaluate(body).value : undefined;
  }
}
