// To set part of a register, the processor must wait for the rest of it; older ones stall when the whole is next read.
import type { Instruction, InstructionSet, Operand, ProcedurePass, Register } from "../../../core/index.js";
import { isHighByte, registerMask } from "../../../core/index.js";
import { callGraph, controlFlow, Editor, hasSeparateDestination, isComputation } from "../../../core/passes/index.js";
import { isGeneral, isVirtual, like, liveness, registerOf, summaries } from "../../../core/passes/index.js";
import { virtualsOf, wholeMask } from "../../../core/passes/index.js";

const isNarrow = (operand: Operand | undefined): boolean => operand?.kind === "register" && operand.size < 4;
const whole = ({ number }: Register): Register => registerOf(number, 4);

/** Whether it gives the same low bytes when it is done on whole registers. */
function canWiden(node: Instruction, instructions: InstructionSet): boolean {
  const { computes, countsInCl } = instructions.traits(node.op);
  const sources = node.operands.slice(1);
  if (!isComputation(node, instructions) || computes === ">>" || computes === "signed >>") return false;
  if (node.op === "lea") return false;
  return !hasSeparateDestination(node, instructions) || !countsInCl || sources[1]!.kind === "immediate";
}

/** The virtual registers that keep some narrow result, because it cannot be widened or comes from another such. */
function findNarrow(nodes: readonly (readonly [Instruction, number[]])[], instructions: InstructionSet): Set<number> {
  const narrow = new Set<number>();
  for (let count = -1; count < narrow.size;) {
    count = narrow.size;
    for (const [node, sets] of nodes) {
      const sources = instructions.traits(node.op).computes ? node.operands.slice(1) : [];
      const isStuck =
        !canWiden(node, instructions) || sources.some((each) => isVirtual(each) && narrow.has(each.number));
      if (isStuck) for (const number of sets) narrow.add(number);
    }
  }
  return narrow;
}

function widened(
  node: Instruction,
  narrow: ReadonlySet<number>,
  editor: Editor,
  instructions: InstructionSet,
): Instruction[] {
  const [to, ...sources] = node.operands as [Register, ...Operand[]];
  if (instructions.traits(node.op).extends) return [like(node, node.op, whole(to), ...sources)];
  const isWhole = (source: Operand): boolean =>
    source.kind === "immediate" || (isVirtual(source) && !narrow.has(source.number));
  const wide = (source: Operand): Operand => (source.kind === "register" ? whole(source) : source);
  if (node.op === "mov")
    return [
      isWhole(sources[0]!)
        ? like(node, "mov", whole(to), wide(sources[0]!))
        : like(node, "movzx", whole(to), ...sources),
    ];
  const loads: Instruction[] = [];
  const loaded = sources.map((source) => {
    if (isWhole(source)) return wide(source);
    loads.push(like(node, "movzx", editor.newRegister(), source));
    return loads.at(-1)!.operands[0]!;
  });
  return [...loads, like(node, node.op, whole(to), ...loaded)];
}

export const widenValues: ProcedurePass = {
  name: "widen-values",
  description: "under /OS, work on bytes and words in whole registers, in 32-bit loops",
  phase: "values",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!procedure.virtuals || procedure.goal !== "speed" || procedure.bits !== 32) return undefined;
    const { nodes, effects, instructions, hasLoops } = context.get(controlFlow, procedure);
    if (!hasLoops) return undefined;
    const partial = [...nodes.keys()].filter((at) => (nodes[at] as Instruction).operands?.some(isNarrow));
    const setters = partial.map((at) => {
      const node = nodes[at] as Instruction;
      const sets = virtualsOf(node, effects[at]!).sets;
      return [
        node,
        sets.filter((number) => node.operands.some((each) => isNarrow(each) && (each as Register).number === number)),
      ] as const;
    });
    const narrow = findNarrow(setters, instructions);
    const editor = new Editor(procedure);
    for (const at of partial) {
      const node = nodes[at] as Instruction;
      const [to] = node.operands;
      if (!isNarrow(to) || effects[at]!.other || !canWiden(node, instructions)) continue;
      const ownsTheRest = isVirtual(to)
        ? !narrow.has(to.number) || node.op === "mov"
        : isGeneral(to) &&
          !isHighByte(to) &&
          context.get(liveness, procedure).isDeadAfter(at, wholeMask(to.number) & ~registerMask(to));
      if (ownsTheRest) editor.replace(at, widened(node, narrow, editor, instructions));
    }
    return editor.finish();
  },
};
