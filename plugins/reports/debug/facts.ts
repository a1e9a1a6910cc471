// What every debugger is told: the program's names, and the source line of each stretch of code.
import { fail, locate } from "../../../core/index.js";
import type { Image, LinkSymbol, PlacedChunk, Segment, SourceFile } from "../../../core/index.js";
import { keptTwins } from "../sources/fates.js";
import { type Chain, chainsOf, type Piece, piecesOf } from "../sources/places.js";
import type { Trace } from "../sources/trace.js";

export interface DebugSymbol {
  readonly symbol: LinkSymbol;
  readonly isCode: boolean;
  readonly segment: Segment;
  readonly address: number;
  readonly size: number;
}

export interface Line {
  readonly address: number;
  readonly line: number;
}

/** Unbroken code from one file. */
export interface Run {
  readonly file: SourceFile;
  readonly lines: Line[];
  readonly start: number;
  end: number;
}

export interface DebugFacts {
  readonly main: SourceFile;
  /** Both by address. */
  readonly symbols: readonly DebugSymbol[];
  readonly runs: readonly Run[];
  /** The functions that have been dropped for one with the same code, at its address. */
  readonly twins: readonly DebugSymbol[];
  /** The files that made code, the main one first. */
  readonly files: readonly SourceFile[];
  /** From the first byte that has a line to just past the last. */
  readonly code: { readonly start: number; readonly end: number };
}

/** What a debugger shows for a piece: one of the places that share it, less the library's code inlined there. */
export function shownChain(piece: Piece): Chain {
  const [chain = []] = chainsOf(piece, 1);
  return chain.filter(({ position }) => !position.file.builtIn);
}

function runsOf(placed: PlacedChunk): Run[] {
  const runs: Run[] = [];
  for (const piece of piecesOf(placed)) {
    const { address, size } = piece;
    const position = shownChain(piece)[0]?.position;
    if (!position) continue;
    if (runs.at(-1)?.file !== position.file)
      runs.push({ file: position.file, lines: [], start: address, end: address });
    const run = runs.at(-1)!;
    const { line } = locate(position);
    if (run.lines.at(-1)?.line !== line) run.lines.push({ address, line });
    run.end = address + size;
  }
  return runs;
}

function isNamed({ chunk: { symbol, kind } }: PlacedChunk): boolean {
  return symbol.kind !== "internal" && symbol.kind !== "constant" && kind !== "string";
}

function symbolOf({ chunk, segment, address, size }: PlacedChunk): DebugSymbol {
  return { symbol: chunk.symbol, isCode: chunk.kind !== "variable", segment, address, size };
}

export function gatherFacts(image: Image, trace: Trace, main: SourceFile): DebugFacts {
  // A subroutine that a pass has made serves many lines. The frame of its caller tells which.
  const written = image.chunks.filter(({ chunk }) => chunk.kind === "raw" || trace.has(chunk.symbol));
  const runs = written.filter(({ nodes }) => nodes.some(({ node }) => node.kind === "instruction")).flatMap(runsOf);
  return {
    main,
    symbols: image.chunks.filter(isNamed).map(symbolOf),
    twins: Array.from(keptTwins(image, trace), ([symbol, kept]) => ({ ...symbolOf(kept), symbol })),
    runs,
    files: [...new Set([main, ...runs.map(({ file }) => file)])],
    code: { start: runs[0]?.start ?? 0, end: runs.at(-1)?.end ?? 0 },
  };
}

/** A file's name as bytes, which is how the program's own names are held. */
export function nameBytes(name: string): string {
  return String.fromCharCode(...new TextEncoder().encode(name));
}

/** Borland's formats count in 16 bits. */
export function fitWord(value: number, what: string): number {
  return value <= 0xffff ? value : fail(`a .tds file holds at most 65535 ${what}, and this program needs ${value}`);
}

/** Numbers names from 1. */
export class Names {
  readonly numbers = new Map<string, number>();

  numberOf(name: string): number {
    if (!this.numbers.has(name)) this.numbers.set(name, this.numbers.size + 1);
    return this.numbers.get(name)!;
  }
}
