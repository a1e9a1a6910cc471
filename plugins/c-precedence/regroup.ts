// Turns a flat row of operands into the groups that C reads in it.
import { fail, isLogical, isRelation, levelInC, type Syntax } from "../../core/index.js";

type Expression = Syntax.Expression;
type Operand = Syntax.Operand;

/** Each of these nests the tree one level deeper. */
const MOST_TESTS = 200;

function lone(first: Operand): Expression {
  return { first, steps: [], position: first.position };
}

function grouped(expression: Expression): Operand {
  return expression.steps.length ? { kind: "group", expression, position: expression.position } : expression.first;
}

/** What stands between two steps. Step -1 is the start. */
function between({ first, steps }: Expression, from: number, to: number): Expression {
  const start = steps[from]?.operand ?? first;
  return { first: start, steps: steps.slice(from + 1, to), position: start.position };
}

function isAssignment({ operator }: Syntax.Step): boolean {
  return levelInC(operator) === undefined && operator !== "?" && operator !== ":";
}

/**
 * The parser cannot say whether it wants a value or a condition, so every test becomes the value `test ? 1 : 0`,
 * and `asCondition` takes that off again.
 */
export class Regrouper {
  private readonly tests = new WeakMap<Operand, Expression>();

  regroup(expression: Expression): Expression {
    const { steps } = expression;
    const tests = steps.filter(({ operator }) => operator === "?" || isRelation(operator));
    if (tests.length > MOST_TESTS) {
      fail(`an expression can have at most ${MOST_TESTS} comparisons and '?'s`, tests[MOST_TESTS]!.position);
    }
    const last = steps.findLastIndex(isAssignment);
    if (last < 0) return this.value(expression);
    if (!steps.slice(0, last).every(isAssignment)) fail("an assignment cannot be an operand", steps[last]!.position);
    const value = this.value(between(expression, last, steps.length));
    const assignment = { ...steps[last]!, operand: value.first };
    return { ...expression, steps: [...steps.slice(0, last), assignment, ...value.steps] };
  }

  asCondition(expression: Expression): Expression {
    const { first, steps } = expression;
    if (steps.length) return expression;
    return first.kind === "group" ? this.asCondition(first.expression) : (this.tests.get(first) ?? expression);
  }

  isTest(operand: Operand): boolean {
    return this.tests.has(operand);
  }

  private truthOf(condition: Expression): Operand {
    const { position } = condition;
    const [then, otherwise] = [1, 0].map((value) => lone({ kind: "number", value, position }));
    const choice = { kind: "choice", condition, then: then!, otherwise: otherwise!, position } as const;
    this.tests.set(choice, condition);
    return choice;
  }

  private value(expression: Expression): Expression {
    const { steps, position } = expression;
    const question = steps.findIndex(({ operator }) => operator === "?");
    if (question < 0) return this.binary(expression);
    let [colon, open] = [question, 1];
    while (open > 0) {
      const { operator } = steps[++colon] ?? fail("this '?' has no ':'", steps[question]!.position);
      open += operator === "?" ? 1 : operator === ":" ? -1 : 0;
    }
    return lone({
      kind: "choice",
      condition: this.asCondition(this.binary(between(expression, -1, question))),
      then: this.value(between(expression, question, colon)),
      otherwise: this.value(between(expression, colon, steps.length)),
      position,
    });
  }

  /** Splits at the loosest operators. The leftmost part needs no group, so a type name in front still governs all. */
  private binary(expression: Expression): Expression {
    const { first, steps, position } = expression;
    if (!steps.length) return lone(this.operand(first));
    const loosest = steps.reduce((least, { operator }) => Math.min(least, levelInC(operator)!), Infinity);
    const joints = steps.flatMap(({ operator }, at) => (levelInC(operator) === loosest ? at : []));
    const [head, ...parts] = [-1, ...joints].map((at, number) =>
      this.binary(between(expression, at, joints[number] ?? steps.length)),
    ) as [Expression, ...Expression[]];
    const joined = (operandOf: (part: Expression) => Operand): Syntax.Step[] =>
      parts.map((part, number) => ({ ...steps[joints[number]!]!, operand: operandOf(part) }));
    const { operator } = steps[joints[0]!]!;
    if (isLogical(operator)) {
      const test = (part: Expression): Operand => grouped(this.asCondition(part));
      return lone(this.truthOf({ first: test(head), steps: joined(test), position }));
    }
    if (!isRelation(operator)) return { ...head, steps: [...head.steps, ...joined(grouped)] };
    return joined(grouped).reduce((left, step) => lone(this.truthOf({ ...left, steps: [...left.steps, step] })), head);
  }

  /** `!` binds to its operand alone, and gives 0 or 1. */
  private operand(operand: Operand): Operand {
    if (operand.kind !== "unary" && operand.kind !== "typed") return operand;
    const inner = this.operand(operand.operand);
    if (operand.kind === "typed" || operand.operator !== "!") return { ...operand, operand: inner };
    return this.truthOf(lone({ ...operand, operand: grouped(this.asCondition(lone(inner))) }));
  }
}
