import type { Instruction, LinkSymbol, Node, ProcedurePass } from "../../../core/index.js";
import { oppositeJump } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { liveness } from "../analysis/liveness.js";
import { isMade, jumpTarget, jumpTo, mayRewrite } from "./nodes.js";

const MOST_ROUNDS = 4;
/** Bounds the work on a long chain of jumps, and ends a circle of them. */
const MOST_HOPS = 16;

interface Place {
  readonly at: number;
  /** The one label that stands for all those in a row. */
  readonly symbol: LinkSymbol;
  /** Where that row ends. */
  readonly end: number;
  /** The first node after it that emits something. */
  readonly next: number;
}

type Places = Map<LinkSymbol, Place>;

const isSilent = (node: Node): boolean => node.kind === "label" || isMade(node, "forget");

function placesOf(nodes: readonly Node[]): Places {
  const places: Places = new Map();
  let next = nodes.length;
  for (let at = nodes.length - 1; at >= 0; at--) {
    const [node, after] = [nodes[at]!, nodes[at + 1]];
    if (!isSilent(node)) next = at;
    if (node.kind !== "label") continue;
    const row = after?.kind === "label" ? places.get(after.symbol) : undefined;
    places.set(node.symbol, {
      at,
      symbol: row && !node.loopHead ? row.symbol : node.symbol,
      end: row?.end ?? at,
      next,
    });
  }
  return places;
}

function finalTarget(nodes: readonly Node[], places: Places, { op }: Instruction, first: LinkSymbol): LinkSymbol {
  let place = places.get(first)!;
  for (let hop = 0; hop < MOST_HOPS; hop++) {
    const onward = nodes[place.next];
    const further = isMade(onward, "jmp") || isMade(onward, op) ? places.get(jumpTarget(onward)!) : undefined;
    if (!further) return place.symbol;
    place = further;
  }
  return first;
}

/** Sends jumps straight to where they end up, and marks the nodes that control reaches. */
function followJumps(
  nodes: Node[],
  places: Places,
  used: Set<LinkSymbol>,
  tabled: ReadonlySet<LinkSymbol>,
): Uint8Array {
  const reached = new Uint8Array(nodes.length);
  const starts = [0];
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind === "label" ? tabled.has(node.symbol) : node.kind !== "instruction" || node.written) starts.push(at);
  }
  for (const start of starts) {
    for (let at = start; at < nodes.length && !reached[at]; at++) {
      const node = nodes[at]!;
      reached[at] = 1;
      if (node.kind !== "instruction") continue;
      const operand = node.operands[0];
      const named = operand?.kind === "immediate" ? operand.symbol : undefined;
      if (named && places.has(named)) {
        const target = jumpTarget(node) ? finalTarget(nodes, places, node, named) : named;
        if (target !== named) nodes[at] = jumpTo(target, node, node.op);
        used.add(target);
        starts.push(places.get(target)!.at);
      }
      if (node.op === "jmp" || node.op === "return" || node.op === "ret") break;
    }
  }
  return reached;
}

/** The last instruction that emits something, if no label follows it. */
function lastReal(nodes: readonly Node[], end: number): number {
  let at = end - 1;
  while (isMade(nodes[at], "forget")) at--;
  return at;
}

/** Removes the jumps at the end of `nodes` that go to the labels which follow, or branch to them over a jump. */
function dropHops(nodes: Node[], leadsHere: (jump: Node | undefined) => boolean): void {
  for (;;) {
    const last = lastReal(nodes, nodes.length);
    const before = lastReal(nodes, last);
    const [jump, branch] = [nodes[last] as Instruction, nodes[before] as Instruction];
    const target = jumpTarget(jump);
    if (!target) return;
    if (leadsHere(jump)) nodes.splice(last);
    else if (jump.op !== "jmp" || target.kind === "function" || !leadsHere(branch) || branch.op === "jmp") return;
    else nodes.splice(before, Infinity, jumpTo(target, branch, oppositeJump(branch.op)));
  }
}

function withoutHops(nodes: readonly Node[]): Node[] {
  const places = placesOf(nodes);
  const result: Node[] = [];
  for (const node of nodes) {
    if (node.kind === "label") {
      const { end } = places.get(node.symbol)!;
      dropHops(result, (jump) => places.get(jumpTarget(jump)!)?.end === end);
    }
    result.push(node);
  }
  return result;
}

/** Tidies the jumps and labels of a list of nodes. It gives the same list if there is nothing to do. */
export function tidyJumps(original: Node[], tabled: ReadonlySet<LinkSymbol>): Node[] {
  let current = original;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const [nodes, used] = [current.slice(), new Set<LinkSymbol>()];
    const reached = followJumps(nodes, placesOf(nodes), used, tabled);
    const isKept = (node: Node, at: number): boolean =>
      node.kind === "label"
        ? node.symbol.kind !== "internal" || used.has(node.symbol) || tabled.has(node.symbol)
        : reached[at] === 1;
    const kept = nodes.filter(isKept);
    const result = withoutHops(kept);
    if (result.length === current.length && result.every((node, at) => node === current[at])) break;
    current = result;
    if (result.length === kept.length) break;
  }
  return current;
}

export const threadJumps: ProcedurePass = {
  name: "thread-jumps",
  description: "shorten chains of jumps, and remove unreachable code and unused labels",
  preserves: [callGraph, liveness],
  onProcedure(procedure, context): Node[] | undefined {
    if (!mayRewrite(procedure, context)) return undefined;
    const nodes = tidyJumps(procedure.nodes, context.get(callGraph).tabled);
    return nodes === procedure.nodes ? undefined : nodes;
  },
};
