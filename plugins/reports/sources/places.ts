// Leads from the code of an image back to the places in the source.
import { locate, readable } from "../../../core/index.js";
import type { LinkSymbol, PlacedChunk, PlacedNode, Position } from "../../../core/index.js";
import { type CodeOrigin, originsOf } from "../../../core/passes/index.js";

/** A place in a function, then the call that this function was inlined at, and so on outwards. */
export type Chain = readonly CodeOrigin[];

/** An instruction, or other bytes among instructions. */
export interface Piece extends PlacedNode {
  /** Several if it is shared. */
  readonly origins: readonly CodeOrigin[];
}

/** Shared code that is inlined in shared code multiplies the chains. */
export const MOST_CHAINS = 1000;

/** Of functions with the same code one is kept for all, but each call still stands for the one that it named. */
function mayCall({ lowered }: CodeOrigin, callee: LinkSymbol): boolean {
  const named = lowered?.operands[0];
  return named?.kind !== "immediate" || named.symbol === callee;
}

function* eachChain(origins: readonly CodeOrigin[], isStrict: boolean): Generator<Chain> {
  for (const origin of origins) {
    const calls = isStrict ? origin.call?.filter((call) => mayCall(call, origin.owner)) : origin.call;
    if (!calls) yield [origin];
    else for (const outer of eachChain(calls, isStrict)) yield [origin, ...outer];
  }
}

export function chainsOf({ origins }: Piece, most = MOST_CHAINS): Chain[] {
  const chains: Chain[] = [];
  // A pass may have given a call another function than it named.
  for (const isStrict of [true, false]) {
    for (const chain of eachChain(origins, isStrict)) if (chains.push(chain) === most) break;
    if (chains.length > 0) break;
  }
  return chains;
}

function ownOrigins({ node }: PlacedNode): readonly CodeOrigin[] {
  return "position" in node ? originsOf(node) : [];
}

function outermost(origins: readonly CodeOrigin[]): LinkSymbol[] {
  return origins.flatMap(({ owner, call }) => (call ? outermost(call) : owner));
}

/** The other functions whose code it is: those that were the same, and were dropped for it. */
export function twinsOf({ chunk, nodes }: PlacedChunk): LinkSymbol[] {
  const sharers = nodes.map((placed) => outermost(ownOrigins(placed))).filter((all) => all.includes(chunk.symbol));
  const owners = new Set(sharers.flat());
  return [...owners].filter((owner) => owner !== chunk.symbol);
}

/** What has no position continues the piece before it. An entry's code stands for the header, of each twin too. */
export function piecesOf(placed: PlacedChunk): Piece[] {
  const { symbol } = placed.chunk;
  const headers = [symbol, ...twinsOf(placed)].flatMap((owner) =>
    owner.position ? { owner, position: owner.position } : [],
  );
  let origins: readonly CodeOrigin[] = headers;
  return placed.nodes.flatMap((each) => {
    const position = "position" in each.node ? each.node.position : undefined;
    if (ownOrigins(each).length > 0) origins = ownOrigins(each);
    else if (position) origins = position === symbol.position ? headers : [{ owner: symbol, position }];
    return each.size > 0 ? { ...each, origins } : [];
  });
}

export function isCode({ chunk }: PlacedChunk): boolean {
  return chunk.kind === "procedure" || chunk.kind === "raw";
}

export function nameOf({ name, position }: LinkSymbol): string {
  return position ? readable(name, position.file) : name;
}

export function placeText(position: Position | undefined): string {
  return position && !position.file.builtIn ? `${position.file.name}:${locate(position).line}` : "(built in)";
}
