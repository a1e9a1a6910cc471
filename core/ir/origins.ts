// Where an instruction was written, after passes have copied it into callers or merged it with its likes.
// That travels in the instruction's position, which every pass keeps. Until `traceOrigins` is called, nothing is recorded.
import type { Position } from "../source/source-file.js";
import { type Instruction, instruction, type Node } from "./nodes.js";
import type { Procedure } from "./program.js";
import type { LinkSymbol } from "./symbols.js";

/** A place in a function's source. */
export interface CodeOrigin {
  readonly owner: LinkSymbol;
  readonly position: Position;
  /** The instruction that lowering made there. An expansion has none for its call. */
  readonly lowered?: Instruction | undefined;
  /** The origins of the call that `owner` was inlined at. All the code of one inlined call shares this very list. */
  readonly call?: readonly CodeOrigin[] | undefined;
}

interface TracedPosition extends Position {
  readonly origins?: readonly CodeOrigin[];
}

const NONE: readonly CodeOrigin[] = [];

/** An instruction has several if it is shared, and none if it is not traced, or was made for its function as a whole. */
export function originsOf({ position }: Pick<Instruction, "position">): readonly CodeOrigin[] {
  return (position as TracedPosition | undefined)?.origins ?? NONE;
}

function withOrigins(node: Instruction, origins: readonly CodeOrigin[]): Instruction {
  const { file, startOffset, macro } = origins[0]!.position;
  const position: TracedPosition = { file, startOffset, macro, origins };
  return instruction(node.op, node.operands, position, node);
}

/** Gives the instructions of a procedure, as it was lowered, their origins. */
export function traceOrigins(procedure: Procedure): void {
  const within = new Map<Node, Omit<CodeOrigin, "position">>();
  const originAt = (node: Node | undefined, position: Position, lowered?: Instruction): CodeOrigin[] => [
    { owner: procedure.symbol, ...within.get(node!), position, lowered },
  ];
  for (const { callee, position, nodes } of procedure.expansions?.toReversed() ?? []) {
    const place = { owner: callee, call: originAt(nodes[0], position) };
    for (const node of nodes) within.set(node, place);
  }
  procedure.nodes = procedure.nodes.map((node) =>
    node.kind === "instruction" && node.position ? withOrigins(node, originAt(node, node.position, node)) : node,
  );
}

/** A function's nodes, as they are to stand in the place of a call. */
export function inlinedAt(site: Instruction, body: Node[]): Node[] {
  if (originsOf(site).length === 0) return body;
  const call = [...originsOf(site)];
  const copies = new Map<readonly CodeOrigin[] | undefined, readonly CodeOrigin[]>([[undefined, call]]);
  const copyOf = (origins: readonly CodeOrigin[] | undefined): readonly CodeOrigin[] => {
    if (!copies.has(origins)) {
      const deeper = origins!.map((origin) => ({ ...origin, call: copyOf(origin.call) }));
      copies.set(origins, deeper);
    }
    return copies.get(origins)!;
  };
  return body.map((node) =>
    node.kind === "instruction" ? withOrigins(node, originsOf(node).length ? copyOf(originsOf(node)) : call) : node,
  );
}

/** The node that is kept, when it is to do the work of others too. */
export function sharedWith<Kept extends Node>(kept: Kept, others: readonly Node[]): Kept {
  if (kept.kind !== "instruction" || originsOf(kept).length === 0) return kept;
  const origins = [kept, ...others].flatMap((node) => (node.kind === "instruction" ? originsOf(node) : []));
  return withOrigins(kept, [...new Set(origins)]) as Kept;
}
