import type { Instruction, Operand, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { withCondition } from "../../../core/index.js";
import type { ControlFlow } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Editor, isNumber, isOp, isPlainRegister } from "../../../core/passes/index.js";
import { jumpTarget, like, mayRewrite, registerOf, summaries, tidied } from "../../../core/passes/index.js";

const HAS_SETCC = 3;
const HAS_CMOV = 7;

/** `jcc over; mov r, x; over:`. Not in 16-bit code, which mostly runs under emulators that lack it. */
function asMove(
  { nodes, targets, instructions }: ControlFlow,
  at: number,
  { cpu, bits }: Procedure,
): Instruction[] | undefined {
  const move = nodes[at + 1];
  if (cpu < HAS_CMOV || bits === 16 || targets[at] !== at + 2 || !isOp(move, "mov")) return undefined;
  const [to, from] = move.operands as [Operand, Operand];
  const isSafe = isPlainRegister(from) || (from.kind === "memory" && from.slot && !from.index);
  if (!isPlainRegister(to) || to.size === 1 || !isSafe) return undefined;
  const { opposite } = instructions.traits((nodes[at] as Instruction).op).condition!;
  return [like(move, withCondition("cmov{cc}", opposite), to, from)];
}

/** `jcc other; mov r, 1; jmp end; other: mov r, 0; end:` */
function asFlag(
  { nodes, targets, entries, instructions }: ControlFlow,
  at: number,
  { cpu }: Procedure,
): Instruction[] | undefined {
  const [branch, first, jump, , second] = nodes.slice(at, at + 5);
  if (cpu < HAS_SETCC || targets[at] !== at + 3 || entries[at + 3] !== 1 || targets[at + 2] !== at + 5)
    return undefined;
  if (!isOp(first, "mov") || !isOp(jump, "jmp") || !isOp(second, "mov")) return undefined;
  const [[to, unless], [again, when]] = [first.operands, second.operands];
  if (!isPlainRegister(to) || to !== again || to.number > 3 || !isNumber(when) || !isNumber(unless)) return undefined;
  if (when.value + unless.value !== 1 || when.value * unless.value !== 0) return undefined;
  const condition = instructions.traits((branch as Instruction).op).condition!;
  const low: Register = registerOf(to.number, 1);
  const set = like(first, withCondition("set{cc}", when.value ? condition : condition.opposite), low);
  return to.size === 1 ? [set] : [set, like(first, "movzx", to, low)];
}

export const conditionalMoves: ProcedurePass = {
  name: "conditional-moves",
  description: "use `setcc` and `cmovcc` for short branches, on the processors that have them",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (procedure.cpu < HAS_SETCC || !mayRewrite(procedure, context)) return undefined;
    const editor = new Editor(procedure);
    const flow = context.get(controlFlow, procedure);
    for (let at = 0; at < procedure.nodes.length; at++) {
      const node = procedure.nodes[at] as Instruction;
      const distance = flow.targets[at]! - at;
      if (
        (distance !== 2 && distance !== 3) ||
        flow.targets[at]! < 0 ||
        !jumpTarget(node, flow.instructions) ||
        node.op === "jmp"
      )
        continue;
      const move = asMove(flow, at, procedure);
      const made = move ?? asFlag(flow, at, procedure);
      if (!made) continue;
      editor.replace(at, made);
      editor.remove(at + 1, at + (move ? 1 : 4));
    }
    return tidied(editor, context);
  },
};
