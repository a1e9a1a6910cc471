import type { Condition, Instruction, ProcedurePass, Register } from "../../../core/index.js";
import { conditionFor, withCondition } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Editor, isNumber, isOp, isVirtual, jumpTarget } from "../../../core/passes/index.js";
import {
  like,
  liveness,
  signed,
  sizedImmediate,
  STATUS_FLAGS,
  summaries,
  unsigned,
} from "../../../core/passes/index.js";
import { hasHotLoops } from "../loops/regions.js";

interface Test {
  readonly register: Register;
  readonly bound: number;
  /** Under which it jumps. */
  readonly condition: Condition;
}

function testAt({ nodes, instructions, targets }: ControlFlow, at: number): Test | undefined {
  const [compare, jump] = [nodes[at], nodes[at + 1]];
  if (!isOp(compare, "cmp") || !jumpTarget(jump, instructions) || targets[at + 1]! < 0) return undefined;
  const [register, bound] = compare.operands;
  const { condition } = instructions.traits((jump as Instruction).op);
  if (!isVirtual(register) || !isNumber(bound) || !condition) return undefined;
  return { register, condition, bound: (condition.signed ? signed : unsigned)(bound.value, register.size) };
}

/** The least and the most that a value is where two conditions both hold. */
function span(tests: readonly (readonly [Condition, number])[]): [number, number] | undefined {
  let [least, most] = [-Infinity, Infinity];
  for (const [{ relation }, bound] of tests) {
    if (relation === "<" || relation === "<=") most = relation === "<" ? bound - 1 : bound;
    if (relation === ">" || relation === ">=") least = relation === ">" ? bound + 1 : bound;
  }
  return Number.isFinite(most - least) && least <= most ? [least, most] : undefined;
}

/** `c >= '0' && c <= '9'` is `c - '0' <= 9` without a sign, which is one branch to guess and not two. */
export const joinTests: ProcedurePass = {
  name: "join-tests",
  description: "under /OS, test both ends of a range with one comparison",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasHotLoops(procedure, context)) return undefined;
    const [flow, editor] = [context.get(controlFlow, procedure), new Editor(procedure)];
    for (let at = 0; at < flow.nodes.length; at++) {
      const first = testAt(flow, at);
      const second = first && testAt(flow, at + 2);
      if (!second || second.register !== first.register || second.condition.signed !== first.condition.signed) continue;
      const outside = flow.targets[at + 1]!;
      const jumpsOutside = flow.targets[at + 3] === outside;
      const inside = jumpsOutside ? second.condition.opposite : second.condition;
      const [least, most] =
        span([
          [first.condition.opposite, first.bound],
          [inside, second.bound],
        ]) ?? [];
      if (least === undefined || (!jumpsOutside && outside !== at + 4)) continue;
      const { live } = context.get(liveness, procedure);
      if (live[at + 3]! & STATUS_FLAGS) continue;
      const [jump, { size }] = [flow.nodes[at + 3] as Instruction, first.register];
      const offset = editor.newRegister(size);
      editor.remove(at, at + 2);
      editor.replace(at + 3, [
        like(jump, "add", offset, first.register, sizedImmediate(-least, size)),
        like(jump, "cmp", offset, sizedImmediate(most! - least, size)),
        like(jump, withCondition("j{cc}", conditionFor(jumpsOutside ? ">" : "<=", false)), ...jump.operands),
      ]);
      at += 3;
    }
    return editor.finish();
  },
};
