import type { Statement } from "./tree.js";

function childrenOf(statement: Statement): readonly Statement[] {
  switch (statement.kind) {
    case "block":
      return statement.statements;
    case "if":
      return [...statement.arms.map((arm) => arm.then), ...(statement.otherwise ? [statement.otherwise] : [])];
    case "for":
      return [...statement.start, ...statement.next, statement.body];
    case "while":
    case "do":
    case "loop":
    case "loopnz":
    case "switch":
      return [statement.body];
    default:
      return [];
  }
}

/** Visits each statement and then those inside it, in the order of the source. */
export function forEachStatement(statements: readonly Statement[], visit: (statement: Statement) => void): void {
  for (const statement of statements) {
    visit(statement);
    forEachStatement(childrenOf(statement), visit);
  }
}
