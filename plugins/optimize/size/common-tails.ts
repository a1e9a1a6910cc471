import type { Instruction, LinkSymbol, Node, Procedure, ProcedurePass } from "../../../core/index.js";
import { internalSymbol, label } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { liveness } from "../analysis/liveness.js";
import { isMade, jumpTarget, jumpTo, mayShrink } from "./nodes.js";
import { type Shapes, shapesOf } from "./shapes.js";
import { tidyJumps } from "./thread-jumps.js";

const MOST_ROUNDS = 3;
/** A tail that ends in a jump of its own costs the other path one more jump, which a byte or two is not worth. */
const LEAST_FOR_DETOUR = 3;

/** For each label, the places where the code that leads to it ends: first what runs on into it, then its jumps. */
function arrivals(nodes: readonly Node[]): number[][] {
  const byTarget = new Map<LinkSymbol, number[]>();
  for (let at = 0, first = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind === "label") byTarget.set(node.symbol, [first]);
    else first = at + 1;
  }
  for (let at = 0; at < nodes.length; at++)
    if (isMade(nodes[at], "jmp")) byTarget.get(jumpTarget(nodes[at])!)?.push(at);
  return [...byTarget.values()].filter((ends) => ends.length > 1);
}

function mergeTails(nodes: Node[], { bits }: Procedure, shapes: Shapes, isPrefix: (op: string) => boolean): Node[] {
  const result: (Node | undefined)[] = nodes.slice();
  const entries = new Map<number, LinkSymbol>();
  const shareableAt = (at: number): Instruction | undefined => {
    const [node, before] = [nodes[at], nodes[at - 1]];
    if (node?.kind !== "instruction" || node.written || node.op === "jmp" || node.op === "return") return undefined;
    return isPrefix(node.op) || (before?.kind === "instruction" && isPrefix(before.op)) ? undefined : node;
  };
  for (const ends of arrivals(nodes)) {
    // A trie of the tails seen so far, last instruction first. Each of its nodes is the index of an instruction.
    const trie = new Map<string, number>();
    for (const end of ends) {
      let [at, shared, bytes] = [end - 1, -1, 0];
      for (let node; (node = shareableAt(at)); at--) {
        const next = trie.get(`${shared} ${shapes.of(node, bits).id}`);
        if (next === undefined) break;
        shared = next;
        bytes += shapes.sizeOf(node, bits);
      }
      const isDetour = shared >= ends[0]! || shared < ends[0]! - (end - 1 - at);
      const merges = bytes >= (isDetour ? LEAST_FOR_DETOUR : 1);
      if (merges) {
        if (!entries.has(shared)) entries.set(shared, internalSymbol("tail"));
        result.fill(undefined, at + 1, end);
        result[end] = jumpTo(entries.get(shared)!, nodes[end] as Instruction);
      }
      for (let node; (node = shareableAt(at)); shared = at--) trie.set(`${shared} ${shapes.of(node, bits).id}`, at);
    }
  }
  if (entries.size === 0) return nodes;
  const merged: Node[] = [];
  result.forEach((node, at) => {
    if (entries.has(at)) merged.push(label(entries.get(at)!));
    if (node) merged.push(node);
  });
  return merged;
}

export const commonTails: ProcedurePass = {
  name: "common-tails",
  description: "under /OC, let paths that end alike share their last instructions",
  preserves: [callGraph, liveness],
  onProcedure(procedure, context): Node[] | undefined {
    if (!mayShrink(procedure, context)) return undefined;
    const { instructions } = context.compilation;
    let { nodes } = procedure;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const merged = mergeTails(nodes, procedure, shapesOf(instructions), (op) => instructions.isPrefix(op));
      if (merged === nodes) break;
      nodes = tidyJumps(merged, context.get(callGraph).tabled);
    }
    return nodes === procedure.nodes ? undefined : nodes;
  },
};
