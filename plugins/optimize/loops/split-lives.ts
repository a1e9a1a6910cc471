import type { Instruction, ProcedurePass } from "../../../core/index.js";
import { callGraph, isVirtual, like, type LiveValues, liveValues, mapRegisters } from "../../../core/passes/index.js";
import { registerOf, summaries, virtualsOf } from "../../../core/passes/index.js";
import { hasHotLoops, type Region, RegionEditor } from "./regions.js";

/** With no more values than this live at once, each can have a register for all of its life. */
const FEW_VALUES = 4;

function split(region: Region, editor: RegionEditor, { entering }: LiveValues): void {
  const { flow, procedure } = editor;
  const word = procedure.bits / 8;
  const copies = new Map<number, number>();
  const liveIn = entering[region.loop.head]!;
  for (const at of region.instructions) {
    const node = flow.nodes[at] as Instruction;
    const { reads, sets } = virtualsOf(node, flow.effects[at]!);
    for (const number of [...reads, ...sets])
      if (liveIn.has(number) && !copies.has(number)) copies.set(number, editor.newRegister().number);
  }
  for (const at of region.instructions) {
    const node = flow.nodes[at] as Instruction;
    const renamed = mapRegisters(node, (each) =>
      isVirtual(each) && copies.has(each.number) ? registerOf(copies.get(each.number)!, each.size) : each,
    );
    if (renamed !== node) editor.replace(at, renamed);
  }
  const near = flow.nodes[region.instructions[0]!] as Instruction;
  for (const [outer, inner] of copies) {
    const [outside, inside] = [registerOf(outer, word), registerOf(inner, word)];
    editor.putBefore(region, like(near, "mov", inside, outside));
    const exits = region.exits.filter(({ to }) => entering[flow.blocks.of[to]!]!.has(outer));
    editor.putOn(exits, like(near, "mov", outside, inside));
  }
}

/** The allocator joins the parts again where one register is free for all of them, and then the copies vanish. */
export const splitLives: ProcedurePass = {
  name: "split-lives",
  description: "under /OS, let a value have a register in an inner loop, though it waits in memory elsewhere",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasHotLoops(procedure, context)) return undefined;
    const live = context.get(liveValues, procedure);
    if (live.entering.every(({ size }) => size <= FEW_VALUES)) return undefined;
    const editor = new RegionEditor(procedure, context);
    for (const region of editor.regions) if (region.height === 0) split(region, editor, live);
    return editor.finish();
  },
};
