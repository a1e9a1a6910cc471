// What has become of the functions that are not simply where their names are.
import type { Image, LinkSymbol, PlacedChunk } from "../../../core/index.js";
import { append, type CodeOrigin } from "../../../core/passes/index.js";
import { chainsOf, isCode, piecesOf, twinsOf } from "./places.js";
import type { Trace } from "./trace.js";

/** A function's code in the place of one call. It need not be all in one piece. */
export interface Copy {
  readonly call: CodeOrigin;
  /** Of its first piece, and what that lies in. */
  readonly address: number;
  readonly holder: LinkSymbol;
  /** With the copies inside it. */
  size: number;
}

export function inlinedCopies({ chunks }: Image, trace: Trace): Map<LinkSymbol, Copy[]> {
  const copies = new Map<LinkSymbol, Copy[]>();
  const byCall = new Map<CodeOrigin["call"], Map<CodeOrigin, Copy>>();
  const copyOf = ({ owner, call: calls }: CodeOrigin, fresh: Copy): Copy => {
    const known = byCall.get(calls) ?? new Map<CodeOrigin, Copy>();
    if (!known.has(fresh.call)) {
      byCall.set(calls, known.set(fresh.call, fresh));
      append(copies, owner, fresh);
    }
    return known.get(fresh.call)!;
  };
  // A copy is placed in a subroutine that a pass has made only if it has no code elsewhere.
  const isMade = ({ chunk }: PlacedChunk): number => Number(!trace.has(chunk.symbol));
  for (const placed of chunks.filter(isCode).sort((a, b) => isMade(a) - isMade(b))) {
    for (const piece of piecesOf(placed)) {
      const start = { address: piece.address, holder: placed.chunk.symbol, size: 0 };
      const around = chainsOf(piece).flatMap((chain) =>
        chain.slice(1).map((call, depth) => copyOf(chain[depth]!, { ...start, call })),
      );
      for (const copy of new Set(around)) copy.size += piece.size;
    }
  }
  return copies;
}

/** For each function that was dropped because another has the same code, that other. */
export function keptTwins({ chunks }: Image, trace: Trace): Map<LinkSymbol, PlacedChunk> {
  const written = chunks.filter(({ chunk }) => trace.has(chunk.symbol));
  const pairs = written.flatMap((placed) => twinsOf(placed).map((twin) => [twin, placed] as const));
  return new Map(pairs.filter(([twin]) => trace.get(twin)?.droppedBy));
}
