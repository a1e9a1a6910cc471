// `switch`, as one comparison after another.
import { internalSymbol } from "../ir/nodes.js";
import { immediate } from "../ir/operands.js";
import { AX, generalRegister } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { conditionFor, withCondition } from "../isa/conditions.js";
import type { CaseRange, Statement } from "../semantics/checked.js";
import type { Relation } from "../syntax/tree.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { load } from "./load.js";
import { simpleOperand } from "./plain-values.js";

/**
 * The lowest case, if the original would build a jump table. Its arms then find the value less that case in EAX, and
 * programs add it back.
 */
function tableBase(cases: readonly CaseRange[]): number | undefined {
  const low = cases.reduce((least, range) => Math.min(least, range.low), Infinity);
  const high = cases.reduce((most, range) => Math.max(most, range.high), -Infinity);
  return cases.length >= 4 && 4 * (high - low + 1) <= 9 * cases.length - 19 ? low : undefined;
}

export function dispatch(code: Code, { value, cases, otherwise }: Statement & { kind: "switch" }): void {
  const simple = simpleOperand(code, value, value.type.size);
  const named = simple?.kind === "register" ? simple : undefined;
  const base = named || code.bits === 16 ? undefined : tableBase(cases);
  const register = named ?? generalRegister(AX, base === undefined ? value.type.size : 4);
  if (!named) load(code, register, value, Keep.NOTHING);
  if (base) code.emit("sub", register, immediate(base));
  const jumpIf = (relation: Relation, bound: number, target: LinkSymbol): void => {
    code.emit("cmp", register, immediate(bound - (base ?? 0)));
    code.jump(withCondition("j{cc}", conditionFor(relation, value.type.signed && base === undefined)), target);
  };
  for (const { low, high, target } of cases) {
    if (low === high) jumpIf("==", low, target);
    else {
      const below = internalSymbol("below");
      jumpIf("<", low, below);
      jumpIf("<=", high, target);
      code.mark(below);
    }
  }
  code.jump("jmp", otherwise);
}
