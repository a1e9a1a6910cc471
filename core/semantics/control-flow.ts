import { fail } from "../diagnostics/compile-error.js";
import { internalSymbol } from "../ir/nodes.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";
import type * as Syntax from "../syntax/tree.js";
import { checkUnaryStatement, valueOf } from "./assignments.js";
import type { CaseRange, Condition } from "./checked.js";
import { checkCondition, leadingType } from "./conditions.js";
import { checkExpression, checkNumber } from "./expressions.js";
import { checkTarget } from "./operands.js";
import type { Breakable, Scope } from "./scope.js";
import { checkStatement, inBlock } from "./statements.js";
import { cutTo } from "./types.js";
import { computation, constant } from "./values.js";

type Of<Kind> = Syntax.Statement & { readonly kind: Kind };

function mark(scope: Scope, symbol: LinkSymbol, position: Position, loopHead = false): LinkSymbol {
  scope.emit({ kind: "label", symbol, loopHead, position });
  return symbol;
}

/** A fault in a condition leaves the statements that it governs to be checked. */
function branch(scope: Scope, syntax: Syntax.Expression, when: boolean, target: LinkSymbol): void {
  const { position } = syntax;
  scope.attempt(position, () =>
    scope.emit({ kind: "branch", condition: checkCondition(scope, syntax), when, target, position }),
  );
}

function checkBreakable(scope: Scope, body: Syntax.Statement, breakable: Breakable): void {
  scope.breakables.push(breakable);
  checkStatement(scope, body);
  scope.breakables.pop();
}

export function checkIf(scope: Scope, { arms, otherwise, position }: Of<"if">): void {
  const end = internalSymbol("endif");
  for (const arm of arms) {
    const next = arm === arms.at(-1) && !otherwise ? end : internalSymbol("else");
    branch(scope, arm.condition, false, next);
    checkStatement(scope, arm.then);
    if (next === end) break;
    scope.emit({ kind: "jump", target: end, position: arm.position });
    mark(scope, next, arm.position);
  }
  if (otherwise) checkStatement(scope, otherwise);
  mark(scope, end, position);
}

export function checkLoop(scope: Scope, syntax: Of<"while" | "do" | "for">): void {
  const { condition, body, position } = syntax;
  const [exit, next] = [internalSymbol("break"), internalSymbol("continue")];
  inBlock(scope, () => {
    if (syntax.kind === "for") for (const statement of syntax.start) checkStatement(scope, statement);
    const top = mark(scope, internalSymbol("loop"), position, true);
    if (condition && syntax.kind !== "do") branch(scope, condition, false, exit);
    checkBreakable(scope, body, { exit, next });
    mark(scope, next, position);
    if (syntax.kind === "for") for (const statement of syntax.next) checkStatement(scope, statement);
    if (condition && syntax.kind === "do") branch(scope, condition, true, top);
    else scope.emit({ kind: "jump", target: top, position });
    mark(scope, exit, position);
  });
}

export function checkCountdown(scope: Scope, { kind, counter, body, position }: Of<"loop" | "loopnz">): void {
  if (!counter) return checkLoop(scope, { kind: "while", condition: undefined, body, position });
  if (counter.steps.length) fail(`${kind} counts a variable or a register down, not an expression`, counter.position);
  const target = checkTarget(scope, counter.first);
  const value = valueOf(scope, target);
  const [exit, next] = [internalSymbol("break"), internalSymbol("continue")];
  const isLeft: Condition = {
    kind: "compare",
    relation: "!=",
    left: computation(value.type, value),
    right: computation(value.type, constant(0, value.type, position)),
  };
  if (kind === "loopnz") scope.emit({ kind: "branch", condition: isLeft, when: false, target: exit, position });
  const top = mark(scope, internalSymbol("loop"), position, true);
  checkBreakable(scope, body, { exit, next });
  mark(scope, next, position);
  const statement = checkUnaryStatement(target, "--", position);
  const condition: Condition = {
    kind: "after",
    statement,
    condition: statement.kind === "unary" ? { kind: "flag", code: "ne" } : isLeft,
  };
  scope.emit({ kind: "branch", condition, when: true, target: top, position });
  mark(scope, exit, position);
}

function refuseOverlaps(scope: Scope, cases: readonly CaseRange[]): void {
  const order = new Map(cases.map((range, number) => [range, number]));
  let widest: CaseRange | undefined;
  for (const range of cases.toSorted((a, b) => a.low - b.low)) {
    if (widest && range.low <= widest.high) {
      const later = order.get(range)! > order.get(widest)! ? range : widest;
      scope.unit.diagnostics.error(`this switch already has a case for ${range.low}`, later.position);
    }
    if (!widest || range.high > widest.high) widest = range;
  }
}

export function checkSwitch(scope: Scope, { value: syntax, body, position }: Of<"switch">): void {
  const value = checkExpression(scope, syntax, leadingType);
  if (value.type.float || value.type.size > 4)
    fail(`a switch needs an integer of at most 32 bits, not a ${value.type.name}`, syntax.position);
  const exit = internalSymbol("break");
  const arms: NonNullable<Breakable["arms"]> = { type: value.type, cases: [] };
  const at = scope.statements.length;
  const dispatch = { kind: "switch", value, cases: arms.cases, otherwise: exit, position } as const;
  scope.emit(dispatch);
  checkBreakable(scope, body, { exit, arms });
  scope.statements[at] = { ...dispatch, otherwise: arms.otherwise ?? exit };
  mark(scope, exit, position);
  refuseOverlaps(scope, arms.cases);
}

export function checkCase(scope: Scope, { values, position }: Of<"case">): void {
  const arms =
    scope.breakables.findLast((breakable) => breakable.arms)?.arms ?? fail("this case is not in a switch", position);
  const target = mark(scope, internalSymbol("case"), position);
  if (!values.length) {
    arms.otherwise = arms.otherwise ? fail("this switch already has a default", position) : target;
    return;
  }
  const [low, high = low] = values.map((value) => cutTo(arms.type, checkNumber(scope, value, "a case", arms.type))) as [
    number,
    number?,
  ];
  if (low > high) fail(`this range is empty: ${low} is above ${high}`, position);
  arms.cases.push({ low, high, target, position });
}

export function checkLeave(scope: Scope, { kind, levels, position }: Of<"break" | "continue">): void {
  const skipped = levels ? checkNumber(scope, levels, "the number of levels") : 0;
  const reachable = scope.breakables.slice(0, Math.max(0, scope.breakables.length - skipped));
  const target = kind === "break" ? reachable.at(-1)?.exit : reachable.findLast((breakable) => breakable.next)?.next;
  if (!target)
    fail(
      `this ${kind} has no ${kind === "break" ? "loop or switch" : "loop"} around it${skipped ? ` beyond the ${skipped} it skips` : ""}`,
      position,
    );
  scope.emit({ kind: "jump", target, position });
}
