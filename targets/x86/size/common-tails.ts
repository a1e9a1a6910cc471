import type { Instruction, InstructionSet, Label, LinkSymbol, Node, ProcedurePass } from "../../../core/index.js";
import { internalSymbol, label } from "../../../core/index.js";
import { append, callGraph, Editor, isPrefixed, jumpTarget } from "../../../core/passes/index.js";
import { jumpTo, mayShrink, sharedWith, summaries, tidyJumps } from "../../../core/passes/index.js";
import { type Shapes, shapesOf } from "./shapes.js";

const MOST_ROUNDS = 2;
/** A tail that ends in a jump of its own costs the other path one more jump, which a byte or two is not worth. */
const LEAST_FOR_DETOUR = 3;

/** For each label that a `jmp` goes to, where the code that leads to it ends: what runs on into it, then its jumps. */
function arrivals(nodes: readonly Node[], instructions: InstructionSet): number[][] {
  const jumps = new Map<LinkSymbol | undefined, number[]>();
  const labels: number[] = [];
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind === "label") labels.push(at);
    else if (node.kind === "instruction" && node.op === "jmp") append(jumps, jumpTarget(node, instructions), at);
  }
  const found: number[][] = [];
  for (let index = 0, first = 0; index < labels.length && jumps.size > 0; index++) {
    const at = labels[index]!;
    if (labels[index - 1] !== at - 1) first = at;
    const sources = jumps.get((nodes[at] as Label).symbol);
    if (sources) found.push([first, ...sources]);
  }
  return found;
}

/** For each jump whose tail is also that of an earlier arrival: which, and how many instructions they share. */
function findTails(
  nodes: readonly Node[],
  shapes: Shapes,
  instructions: InstructionSet,
): Map<number, [number, number]> {
  const tails = new Map<number, [number, number]>();
  const work = arrivals(nodes, instructions).map((ends) => ({ ends, runsOn: ends[0]!, length: 1, bytes: 0 }));
  for (const { ends, runsOn, length, bytes } of work) {
    const groups = new Map<number, number[]>();
    for (const end of ends) {
      const node = nodes[end - length];
      if (node?.kind !== "instruction" || node.written || node.op === "jmp" || node.op === "return") continue;
      if (!isPrefixed(nodes, end - length, instructions)) append(groups, shapes.idOf(node), end);
    }
    for (const group of groups.values()) {
      if (group.length < 2) continue;
      const kept = group[0]!;
      const shared = bytes + shapes.sizeOf(nodes[kept - length] as Instruction);
      if (shared >= (kept === runsOn ? 1 : LEAST_FOR_DETOUR)) {
        for (let index = 1; index < group.length; index++) tails.set(group[index]!, [kept, length]);
      }
      work.push({ ends: group, runsOn, length: length + 1, bytes: shared });
    }
  }
  return tails;
}

function withTailsShared(editor: Editor, tails: ReadonlyMap<number, [number, number]>): Node[] {
  const labels = new Map<number, LinkSymbol>();
  // The last first, since the tail that it joins may in turn join an earlier one.
  for (const [end, [kept, length]] of [...tails].sort(([a], [b]) => b - a)) {
    for (let back = 1; back <= length; back++)
      editor.replace(kept - back, sharedWith(editor.nodes[kept - back]!, [editor.nodes[end - back]!]));
  }
  for (const [end, [kept, length]] of tails) {
    const start = kept - length;
    if (!labels.has(start)) {
      labels.set(start, internalSymbol("tail"));
      editor.insertBefore(start, label(labels.get(start)!));
    }
    editor.remove(end - length, end - 1);
    editor.replace(end, jumpTo(labels.get(start)!, editor.original[end] as Instruction));
  }
  return editor.finish()!;
}

export const commonTails: ProcedurePass = {
  name: "common-tails",
  description: "under /OC, let paths that end alike share their last instructions",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context): Node[] | undefined {
    if (!mayShrink(procedure, context)) return undefined;
    const { instructions } = context.compilation;
    let { nodes } = procedure;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const tails = findTails(nodes, shapesOf(instructions, procedure.bits), instructions);
      if (tails.size === 0) break;
      nodes = tidyJumps(
        withTailsShared(new Editor(procedure, nodes), tails),
        context.get(callGraph).tabled,
        context.compilation.instructions,
      );
    }
    return nodes === procedure.nodes ? undefined : nodes;
  },
};
