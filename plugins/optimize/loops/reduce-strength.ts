import type { Immediate, Instruction, Operand, Register } from "../../../core/index.js";
import type { Loop } from "../../../core/passes/index.js";
import { isNumber, isOp, isVirtual, like, sizedImmediate, withOperands } from "../../../core/passes/index.js";
import { type LoopEditor, loopPass } from "./loop-editor.js";

/** The one node of a loop that sets a register, if it adds a number to it. */
function stepOf(editor: LoopEditor, counter: Operand | undefined, { head, end }: Loop): number | undefined {
  if (!isVirtual(counter)) return undefined;
  const [at, second] = editor.definitionsIn(counter, head, end);
  const node = editor.nodes[at!];
  if (second !== undefined || !isOp(node, "add")) return undefined;
  const [to, from, by] = node.operands;
  return to === counter && from === counter && isNumber(by) ? at : undefined;
}

/** `counter * factor`, with an invariant added to it or not, becomes a counter of its own. */
function reduce(editor: LoopEditor, product: Instruction, at: number, loop: Loop): void {
  const { op, operands } = product;
  if ((op !== "imul" && op !== "shl") || operands.length !== 3 || !editor.counts.isSetOnce(operands[0])) return;
  const result = operands[0] as Register;
  const isSwapped = op === "imul" && editor.isInvariant(operands[1], loop);
  const [counter, factor] = isSwapped ? [operands[2]!, operands[1]!] : [operands[1]!, operands[2]!];
  const stepAt = editor.isInvariant(factor, loop) ? stepOf(editor, counter, loop) : undefined;
  if (stepAt === undefined || result.size * 8 !== editor.procedure.bits || !editor.runsEachTime(at, loop)) return;
  const step = (editor.nodes[stepAt] as Instruction).operands[2] as Immediate;
  if (!isNumber(factor) && step.value !== 1) return;
  const next = editor.nodes[at + 1];
  const addend =
    isOp(next, "add") && next.operands.length === 3 && editor.counts.isTemporary(result)
      ? next.operands.slice(1).filter((each) => each !== result)
      : [];
  const sum = addend.length === 1 && editor.isInvariant(addend[0], loop) ? (next as Instruction) : undefined;
  if (!sum && op === "shl") return;
  const running = editor.newRegister();
  editor.putBefore(loop, sum ? product : withOperands(product, operands.with(0, running)));
  if (sum) editor.putBefore(loop, withOperands(sum, sum.operands.with(0, running)));
  editor.remove(at);
  editor.replace(sum ? at + 1 : at, like(product, "mov", (sum ?? product).operands[0]!, running));
  const stride = !isNumber(factor)
    ? factor
    : sizedImmediate(op === "shl" ? step.value << factor.value : Math.imul(step.value, factor.value), result.size);
  editor.putAfter(stepAt, like(product, "add", running, running, stride));
}

export const reduceStrength = loopPass(
  "reduce-strength",
  "under /OS, replace a product of a loop's counter by a running sum",
  (editor, node, at, around) => reduce(editor, node, at, around.at(-1)!),
);
