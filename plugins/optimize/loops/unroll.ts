import type { Instruction, LinkSymbol, Node, ProcedurePass } from "../../../core/index.js";
import { immediate, internalSymbol } from "../../../core/index.js";
import { callGraph, jumpTarget, like, liveness, STATUS_FLAGS, summaries, tidied } from "../../../core/passes/index.js";
import { withOperands } from "../../../core/passes/index.js";
import { propagateValues } from "../values/propagate.js";
import { splitWebs } from "../values/split-webs.js";
import { countedLoop, turnsOf } from "./counters.js";
import { hasHotLoops, type Region, RegionEditor } from "./regions.js";

/** In instructions, for all the copies together. */
const MOST_WHEN_WHOLE = 96;
const MOST_WHEN_PARTLY = 40;
const FACTORS = [4, 3, 2];

/** Another turn, with labels of its own. */
function copyOf(body: readonly Node[], editor: RegionEditor): Node[] {
  const labels = new Map<LinkSymbol | undefined, LinkSymbol>();
  for (const node of body) if (node.kind === "label") labels.set(node.symbol, internalSymbol(node.symbol.name));
  return body.map((node) => {
    if (node.kind === "label") return { ...node, symbol: labels.get(node.symbol)! };
    const target = labels.get(jumpTarget(node, editor.flow.instructions));
    return target ? withOperands(node as Instruction, [immediate(0, target)]) : node;
  });
}

/** Whether the nodes from its head to its last jump are all the loop's own, and may be copied. */
function isOnePiece(region: Region, end: number, { flow }: RegionEditor): boolean {
  const inside = flow.nodes.slice(region.head + 1, end + 1);
  const isPlain = (node: Node): boolean =>
    node.kind === "label"
      ? node.symbol.kind === "internal"
      : node.kind === "instruction" && !node.written && !node.site;
  const { instructions } = region;
  const isAll = instructions[0]! > region.head && instructions.at(-1) === end;
  return (
    isAll && inside.every(isPlain) && inside.filter(({ kind }) => kind === "instruction").length === instructions.length
  );
}

function unroll(region: Region, editor: RegionEditor, flagsAreDead: (at: number) => boolean): void {
  const loop = countedLoop(region, editor);
  if (!loop || !isOnePiece(region, loop.end, editor) || !flagsAreDead(loop.end)) return;
  const { flow } = editor;
  const { end } = loop;
  const [body, size] = [flow.nodes.slice(region.head + 1, end - 1), region.instructions.length - 2];
  const copies = (count: number, between: readonly Node[]): Node[] =>
    Array.from({ length: count - 1 }, () => [...between, ...copyOf(body, editor)]).flat();
  const turns = turnsOf(loop, editor);
  if (turns && turns * size <= MOST_WHEN_WHOLE) {
    editor.replace(end - 1, copies(turns, []));
    return editor.remove(end);
  }
  const factors = FACTORS.filter((factor) => factor * size <= MOST_WHEN_PARTLY);
  const exact = factors.find((factor) => turns! % factor === 0);
  if (exact) return editor.insertBefore(end - 1, ...copies(exact, []));
  if (factors.length === 0) return;
  // Each copy keeps its test, but a jump that is not taken costs less than one that is.
  const [jump, out] = [flow.nodes[end] as Instruction, internalSymbol("out")];
  const leave = like(jump, flow.instructions.traits(jump.op).opposite!, immediate(0, out));
  editor.insertBefore(end - 1, ...copies(factors[0]!, [flow.nodes[end - 1]!, leave]));
  editor.insertAfter(end, { kind: "label", symbol: out });
}

export const unrollLoops: ProcedurePass = {
  name: "unroll-loops",
  description: "under --fast, repeat the body of a short counted loop",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!context.compilation.settings.fast || !hasHotLoops(procedure, context)) return undefined;
    const [editor, body] = [new RegionEditor(procedure, context), context.get(liveness, procedure)];
    for (const region of editor.regions)
      if (region.height === 0) unroll(region, editor, (at) => body.isDeadAfter(at, STATUS_FLAGS));
    const nodes = tidied(editor, context);
    if (!nodes) return undefined;
    procedure.nodes = nodes;
    procedure.nodes = splitWebs(procedure, context);
    return propagateValues.onProcedure(procedure, context) ?? procedure.nodes;
  },
};
