import type { Instruction, Operand, ProcedurePass, Register } from "../../../core/index.js";
import { callGraph, isNumber, isOp, isVirtual, like, sizedImmediate } from "../../../core/passes/index.js";
import { summaries, withOperands } from "../../../core/passes/index.js";
import { counterOf } from "./counters.js";
import { forEachInLoops } from "./loop-walk.js";
import { hasHotLoops, type Region, RegionEditor } from "./regions.js";

/** The next instruction, if it adds an invariant to a product that nothing else reads. */
function sumAfter(editor: RegionEditor, result: Register, at: number, region: Region): Instruction | undefined {
  const { ssa, nodes } = editor;
  const next = nodes[at + 1];
  if (!isOp(next, "add") || next.operands.length !== 3 || ssa.setsOf(result.number).length > 1) return undefined;
  const [addend, second] = next.operands.slice(1).filter((each) => each !== result);
  const isOnlyRead = ssa.readers.get(ssa.after(at, result.number))?.length === 1;
  return addend && !second && isOnlyRead && editor.isInvariant(addend, region) ? next : undefined;
}

/** `counter * factor`, with an invariant added to it or not, becomes a counter of its own. */
function reduce(editor: RegionEditor, at: number, region: Region): void {
  const product = editor.nodes[at];
  if ((!isOp(product, "imul") && !isOp(product, "shl")) || product.operands.length !== 3) return;
  const { op, operands } = product as Instruction;
  const [result, first, second] = operands as [Register, Operand, Operand];
  const [source, factor] = op === "imul" && editor.isInvariant(first, region) ? [second, first] : [first, second];
  if (!isVirtual(result) || !isVirtual(source) || result.size * 8 !== editor.procedure.bits) return;
  const counter = editor.isInvariant(factor, region) ? counterOf(source.number, region, editor) : undefined;
  if (counter?.register !== source || !editor.runsEachTurn(at, region)) return;
  if (!isNumber(factor) && (counter.step !== 1 || op === "shl")) return;
  const sum = sumAfter(editor, result, at, region);
  if (!sum && op === "shl") return;
  const running = editor.newRegister();
  editor.putBefore(region, sum ? product : withOperands(product, operands.with(0, running)));
  if (sum) editor.putBefore(region, withOperands(sum, sum.operands.with(0, running)));
  editor.remove(at);
  editor.replace(sum ? at + 1 : at, like(product, "mov", (sum ?? product).operands[0]!, running));
  const stride = !isNumber(factor)
    ? factor
    : sizedImmediate(op === "shl" ? counter.step << factor.value : Math.imul(counter.step, factor.value), result.size);
  editor.insertAfter(counter.stepAt, like(product, "add", running, running, stride));
}

export const reduceStrength: ProcedurePass = {
  name: "reduce-strength",
  description: "under /OS, replace a product of a loop's counter by a running sum",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasHotLoops(procedure, context)) return undefined;
    const editor = new RegionEditor(procedure, context);
    forEachInLoops(editor, context, (at, around) => reduce(editor, at, around.at(-1)!));
    return editor.finish();
  },
};
