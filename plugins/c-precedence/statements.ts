import type { Syntax } from "../../core/index.js";
import type { Regrouper } from "./regroup.js";

/** `!x;` still inverts bits, and `test ? a() : b();` is an `if`. */
function effectOf(expression: Syntax.Expression, regrouper: Regrouper): Syntax.Statement {
  const { first, steps, position } = expression;
  if (first.kind !== "choice" || steps.length) return { kind: "expression", expression, position };
  if (regrouper.isTest(first)) return { kind: "expression", expression: first.condition, position };
  const arms = [{ condition: first.condition, then: effectOf(first.then, regrouper), position }];
  return { kind: "if", arms, otherwise: effectOf(first.otherwise, regrouper), position };
}

/** Gives a statement back the conditions that `regrouper` made values of, so that they change no register. */
export function restoreConditions(statement: Syntax.Statement, regrouper: Regrouper): Syntax.Statement {
  const restore = (inner: Syntax.Statement): Syntax.Statement => restoreConditions(inner, regrouper);
  switch (statement.kind) {
    case "expression":
      return effectOf(statement.expression, regrouper);
    case "block":
      return { ...statement, statements: statement.statements.map(restore) };
    case "if": {
      const arms = statement.arms.map((arm) => ({
        ...arm,
        condition: regrouper.asCondition(arm.condition),
        then: restore(arm.then),
      }));
      return { ...statement, arms, otherwise: statement.otherwise && restore(statement.otherwise) };
    }
    case "while":
    case "do":
    case "for": {
      const condition = statement.condition && regrouper.asCondition(statement.condition);
      const loop = { ...statement, condition, body: restore(statement.body) };
      return loop.kind === "for" ? { ...loop, start: loop.start.map(restore), next: loop.next.map(restore) } : loop;
    }
    case "loop":
    case "loopnz":
    case "switch":
      return { ...statement, body: restore(statement.body) };
    default:
      return statement;
  }
}
