import { immediate, type Instruction, type Memory, memory, type Operand, type Register } from "../../../core/index.js";
import type { Loop } from "../../../core/passes/index.js";
import { isComputation, isVirtual, like, mentions, withAddress, withOperands } from "../../../core/passes/index.js";
import { type LoopEditor, loopPass } from "./loop-editor.js";

/** How far from a sum its uses are looked for. */
const REACH = 16;

function hoist(editor: LoopEditor, node: Instruction, at: number, around: readonly Loop[]): boolean {
  const [to, first, second] = node.operands;
  if (!editor.counts.isSetOnce(to)) return false;
  const sources = node.op === "lea" ? [(first as Memory).base, (first as Memory).index] : [first, second];
  const loop = around.find((each) => sources.every((source) => editor.isInvariant(source, each)));
  if (!loop) return false;
  editor.remove(at);
  editor.putBefore(loop, node);
  return true;
}

/** The nodes that use a sum, if all do so in addresses whose other register is invariant, while `varying` stands still. */
function addressUses(
  editor: LoopEditor,
  sum: Register,
  varying: Register,
  at: number,
  loop: Loop,
): number[] | undefined {
  const { blocks } = editor.body.flow;
  const uses: number[] = [];
  for (let next = at + 1; next <= at + REACH && blocks.of[next] === blocks.of[at]; next++) {
    const node = editor.nodes[next];
    const operand = node?.kind === "instruction" ? node.operands.find((each) => mentions(each, sum.number)) : undefined;
    if (!operand) continue;
    if (operand.kind !== "memory" || operand.slot || editor.definitionsIn(varying, at, next - 1).length > 0)
      return undefined;
    if (!editor.isInvariant(operand.base === sum ? operand.index : operand.base, loop)) return undefined;
    if (uses.push(next) === editor.counts.uses[sum.number]) return uses;
  }
  return undefined;
}

/** `[table + (row + k) * 4]` becomes `[table + start + k * 4]`, where `start` is worked out before the loop. */
function splitAddresses(editor: LoopEditor, node: Instruction, at: number, loop: Loop): void {
  const [sum, first, second] = node.operands;
  if (node.op !== "add" || !isVirtual(sum) || !isVirtual(first) || !isVirtual(second) || !editor.counts.isSetOnce(sum))
    return;
  const [fixed, varying] = editor.isInvariant(first, loop) ? [first, second] : [second, first];
  const uses =
    editor.isInvariant(fixed, loop) && sum.size === 4 ? addressUses(editor, sum, varying, at, loop) : undefined;
  if (!uses) return;
  const starts = new Map<string, Register>();
  const split = (operand: Operand): Operand => {
    if (operand.kind !== "memory" || !mentions(operand, sum.number)) return operand;
    const isIndex = operand.index === sum;
    const scale = isIndex ? operand.scale : 1;
    const rest = memory(0, {
      base: isIndex ? operand.base : fixed,
      index: isIndex ? fixed : operand.index,
      scale: operand.scale,
    });
    const key = `${rest.base?.name} ${rest.index?.name} ${rest.scale}`;
    if (!starts.has(key)) {
      const start = editor.newRegister();
      starts.set(key, start);
      editor.putBefore(
        loop,
        rest.base ? like(node, "lea", start, rest) : like(node, "shl", start, fixed, immediate(Math.log2(scale))),
      );
    }
    return withAddress(operand, starts.get(key), varying, { scale });
  };
  for (const use of uses) {
    const user = editor.nodes[use] as Instruction;
    editor.replace(use, withOperands(user, user.operands.map(split)));
  }
  editor.remove(at);
}

export const hoistInvariants = loopPass(
  "hoist-invariants",
  "under /OS, work out before a loop what does not change in it; reads of memory stay",
  (editor, node, at, around) => {
    if (isComputation(node, editor.body.flow.instructions) && !hoist(editor, node, at, around))
      splitAddresses(editor, node, at, around.at(-1)!);
  },
);
