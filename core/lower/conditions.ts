// Turns conditions, with their `!`, `&&` and `||`, into jumps.
import { internalSymbol } from "../ir/nodes.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { conditionNamed, withCondition } from "../isa/conditions.js";
import type { Condition, Expression, Value } from "../semantics/checked.js";
import { changeAndCompare, runKeepingFlags } from "./changing-tests.js";
import type { Code } from "./code.js";
import { compare, type Outcome } from "./comparisons.js";
import type { Keep } from "./keep.js";
import { PAIR, registersRead, registersTested } from "./register-use.js";

/** A jump to `target` that is taken if the condition comes out as `when`. */
interface Branch {
  readonly condition: Condition;
  readonly when: boolean;
  readonly target: LinkSymbol;
}

/** Like `compare`, for any single test. */
function settle(code: Code, test: Condition, keep: Keep): Outcome {
  if (test.kind === "compare") return compare(code, test, keep);
  if (test.kind === "flag") return conditionNamed(test.code)!;
  const { statement, condition } = test as Condition & { kind: "after" };
  if (condition.kind === "compare") return changeAndCompare(code, statement, condition, keep);
  runKeepingFlags(code, statement, keep);
  return settle(code, condition, keep);
}

function branchOnChain(code: Code, { condition, when, target }: Branch, keep: Keep): void {
  const { tests, operators } = condition as Condition & { kind: "chain" };
  const past = internalSymbol("decided");
  // `t[i] && SI` keeps SI for its second test. In `f() && AX`, that test is meant to see what the first one left.
  const later = tests.map(() => 0);
  for (let at = tests.length - 1; at > 0; at--) later[at - 1] = later[at]! | (registersTested(tests[at]!) & ~PAIR);
  operators.forEach((operator, at) => {
    // A test decides the whole if it is true before `||`, or false before `&&`.
    const decides = operator === "||";
    const early = { condition: tests[at]!, when: decides, target: decides === when ? target : past };
    branch(code, early, keep.with(later[at]!));
  });
  branch(code, { condition: tests.at(-1)!, when, target }, keep);
  if (operators.includes(when ? "&&" : "||")) code.mark(past);
}

export function branch(code: Code, jump: Branch, keep: Keep): void {
  const { condition, when, target } = jump;
  if (condition.kind === "not") return branch(code, { condition: condition.condition, when: !when, target }, keep);
  if (condition.kind === "chain") return branchOnChain(code, jump, keep);
  const outcome = settle(code, condition, keep);
  if (typeof outcome !== "boolean") code.jump(withCondition("j{cc}", when ? outcome : outcome.opposite), target);
  else if (outcome === when) code.jump("jmp", target);
}

/** `condition ? then : otherwise`, with `take` bringing either arm to the same place. */
export function choose(
  code: Code,
  choice: Value & { kind: "choice" },
  keep: Keep,
  take: (arm: Expression) => void,
): void {
  const [other, end] = [internalSymbol("otherwise"), internalSymbol("chosen")];
  branch(code, { condition: choice.condition, when: false, target: other }, keep.with(registersRead(choice)));
  take(choice.then);
  code.jump("jmp", end);
  code.mark(other);
  take(choice.otherwise);
  code.mark(end);
}
