import type { Instruction, LinkSymbol, Node, ProcedurePass } from "../../../core/index.js";
import { holdsAfterCompare, immediate, internalSymbol, label, registerMask } from "../../../core/index.js";
import { callGraph, controlFlow, Editor, isGeneral, isNumber } from "../../../core/passes/index.js";
import { isOp, isPlainRegister, jumpTarget, like, liveness } from "../../../core/passes/index.js";
import { mayReshape, STATUS_FLAGS, summaries, tidied } from "../../../core/passes/index.js";

function pastLabels(nodes: readonly Node[], at: number): number {
  while (nodes[at]?.kind === "label") at++;
  return at;
}

/** An inlined `return 1;` need not pass the test of its result. */
export const threadConstants: ProcedurePass = {
  name: "thread-constants",
  description: "jump past a test of a register that has just been set to a constant",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!mayReshape(procedure, context)) return undefined;
    const { nodes } = procedure;
    const { instructions } = context.compilation;
    const editor = new Editor(procedure);
    const onward = new Map<number, LinkSymbol>();
    for (let at = 0; at < nodes.length; at++) {
      const set = nodes[at];
      if (!isOp(set, "mov") || !isGeneral(set.operands[0]) || !isNumber(set.operands[1])) continue;
      const jumps = isOp(nodes[at + 1], "jmp");
      if (!jumps && nodes[at + 1]?.kind !== "label") continue;
      const testAt = pastLabels(nodes, jumps ? context.get(controlFlow, procedure).targets[at + 1]! : at + 1);
      const [test, branch] = [nodes[testAt], nodes[testAt + 1] as Instruction];
      if (testAt < at || !isOp(test, "cmp") || !jumpTarget(branch, instructions)) continue;
      const [left, right] = test.operands;
      if (
        !isPlainRegister(left) ||
        !isPlainRegister(set.operands[0]) ||
        registerMask(left) & ~registerMask(set.operands[0]) ||
        !isNumber(right)
      )
        continue;
      const taken = holdsAfterCompare(
        instructions.traits(branch.op).condition,
        set.operands[1].value,
        right.value,
        left.size,
      );
      if (taken === undefined || context.get(liveness, procedure).live[testAt + 1]! & STATUS_FLAGS) continue;
      if (!taken && !onward.has(testAt)) {
        onward.set(testAt, internalSymbol("tested"));
        editor.replace(testAt + 1, [branch, label(onward.get(testAt)!)]);
      }
      editor.replace(at, [
        set,
        like(set, "jmp", immediate(0, taken ? jumpTarget(branch, instructions) : onward.get(testAt))),
      ]);
    }
    return tidied(editor, context);
  },
};
