// A processor fetches one cache line at a time, so a short loop that lies across two takes a cycle more in each turn.
import type { Instruction, Node, ProcedurePass } from "../../../core/index.js";
import { callGraph, controlFlow, Editor, jumpTarget, mayReshape, summaries } from "../../../core/passes/index.js";
import { shapesOf } from "../size/shapes.js";

const CACHE_LINE = 64;
const SHORT_JUMP = 2;
const PENTIUM_PRO = 7;

/** Instructions that do nothing in 32-bit code, by their lengths: `nop`, and ways to write `lea esi, [esi]`. */
export const FILLERS: readonly (readonly number[])[] = [
  [0x90],
  [0x66, 0x90],
  [0x8d, 0x76, 0],
  [0x8d, 0x74, 0x26, 0],
  [0x8d, 0xb6, 0, 0, 0, 0],
  [0x8d, 0xb4, 0x26, 0, 0, 0, 0],
];

export const fitLoops: ProcedurePass = {
  name: "fit-loops",
  description:
    "under /OS, from the Pentium Pro on, pad before a short inner loop that would lie across two cache lines",
  phase: "encoded",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { goal, bits, cpu, nodes } = procedure;
    if (goal !== "speed" || bits !== 32 || cpu < PENTIUM_PRO || !mayReshape(procedure, context)) return undefined;
    const [{ loops, instructions }, editor] = [context.get(controlFlow, procedure), new Editor(procedure)];
    const sizeOf = (node: Node): number => {
      if (node.kind === "label") return 0;
      if (node.kind !== "instruction" || node.written || node.op === "call") return Infinity;
      return jumpTarget(node, instructions) ? SHORT_JUMP : shapesOf(instructions, bits).sizeOf(node as Instruction);
    };
    loops.forEach(({ head, end }, at) => {
      if ((loops[at + 1]?.head ?? Infinity) <= end || end - head > CACHE_LINE) return;
      const span = nodes.slice(head, end + 1).reduce((sum, node) => sum + sizeOf(node), 0);
      if (span <= CACHE_LINE) editor.insertBefore(head, { kind: "align", boundary: CACHE_LINE, fill: "nop", span });
    });
    return editor.finish();
  },
};
