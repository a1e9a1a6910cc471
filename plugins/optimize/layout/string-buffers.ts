// Strings are seldom written, so a cache line of them parts code from variables as well as padding does, and for nothing.
import { type Chunk, labelsOf, type LinkSymbol, type PassContext, symbolsIn } from "../../../core/index.js";
import { selfContained } from "../../../core/passes/index.js";

export const bytesOf = ({ nodes }: Chunk): number =>
  nodes.reduce((sum, node) => sum + (node.kind === "data" ? node.bytes.length : 0), 0);

/** How many labels come before each chunk. */
function stretchNumbers(chunks: readonly Chunk[]): Map<Chunk, number> {
  let labels = 0;
  return new Map(chunks.map((chunk) => [chunk, chunk.symbol.kind === "label" ? labels++ : labels]));
}

/**
 * The strings that only functions use, each with the first of those functions. A string may go anywhere before the
 * label that follows that function, since a program that keeps the function then keeps the string.
 */
export function looseStrings(context: PassContext): Map<Chunk, Chunk> {
  const [{ chunks }, fixed] = [context.program, selfContained(context)];
  const strings = new Map<LinkSymbol, Chunk>();
  for (const chunk of chunks)
    if (chunk.kind === "string" && !fixed.has(chunk)) for (const symbol of labelsOf(chunk)) strings.set(symbol, chunk);
  // A string that /OST has merged is a formula over the one that stays.
  const stringOf = (symbol: LinkSymbol): Chunk | [] => strings.get(symbol.formula?.left.symbol ?? symbol) ?? [];
  const [firstUsers, tied] = [new Map<Chunk, Chunk>(), new Set<Chunk>()];
  for (const user of strings.size > 0 ? chunks : []) {
    for (const string of user.nodes.flatMap(symbolsIn).flatMap(stringOf)) {
      if (user.kind !== "procedure" || fixed.has(user)) tied.add(string);
      else if (!firstUsers.has(string)) firstUsers.set(string, user);
    }
  }
  for (const string of tied) firstUsers.delete(string);
  return firstUsers;
}

/** Puts up to `bytes` of the strings before each of the points, in turn. Those that are left over stay where they are. */
export function withBuffers(
  chunks: readonly Chunk[],
  strings: ReadonlyMap<Chunk, Chunk>,
  points: readonly Chunk[],
  bytes: number,
): Chunk[] {
  const stretchOf = stretchNumbers(chunks);
  const buffers = new Map<Chunk, Chunk[]>();
  const left = chunks.filter((chunk) => strings.has(chunk));
  for (const point of points) {
    const buffer: Chunk[] = [];
    for (let at = left.length - 1, filled = 0; at >= 0 && filled < bytes; at--) {
      if (stretchOf.get(strings.get(left[at]!)!)! < stretchOf.get(point)!) continue;
      filled += bytesOf(left[at]!);
      buffer.unshift(...left.splice(at, 1));
    }
    buffers.set(point, buffer);
  }
  const moved = new Set([...buffers.values()].flat());
  return chunks.flatMap((chunk) => (moved.has(chunk) ? [] : [...(buffers.get(chunk) ?? []), chunk]));
}
