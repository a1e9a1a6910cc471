import { fail } from "../../diagnostics/compile-error.js";
import { LIMITS } from "../limits.js";
import { isWord, T, type Token } from "../tokens.js";
import type { Preprocessor } from "./preprocessor.js";

function compare(relation: string, left: number, right: number): boolean {
  if (left === right) return relation.includes("=") && relation !== "!=";
  return relation === "!=" || relation.includes(left < right ? "<" : ">");
}

/**
 * The condition of `#if`, `#ifdef`, `#ifndef` or `#elif`:
 *
 *     condition = test { ("&&" | "||") test }
 *     test      = "!" test | "(" condition ")" | "defined" test | (name | number) [relation constant]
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
    if (!isWord(token) && token.tokenType !== T.Number)
      fail(`expected a name or a number, not '${token.image}'`, token);
    const next = this.line[this.length];
    if (next?.tokenType === T.Arithmetic || next?.tokenType === T.Minus || next?.tokenType === T.Star) {
      fail(`#${this.directive.image} has no arithmetic; give the value a name with #define`, next);
    }
    if (next?.tokenType !== T.Relation) return this.holds(token);
    const [relation, left] = [this.take().image, this.valueOf(token)];
    const sign = this.line[this.length]?.tokenType === T.Minus && this.take() ? -1 : 1;
    const right = this.valueOf(this.take());
    return left !== undefined && right !== undefined && compare(relation, left, sign * right);
  }

  private holds(token: Token): boolean {
    const { environment, macros } = this.preprocessor;
    if (token.tokenType === T.Number) return this.valueOf(token) !== 0;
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
