// What every debugger is told: the program's names, and the source line of each stretch of code.
import { fail, locate } from "../../../core/index.js";
import type { Image, LinkSymbol, PlacedChunk, Position, Segment, SourceFile } from "../../../core/index.js";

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
  /** The files that made code, the main one first. */
  readonly files: readonly SourceFile[];
  /** From the first byte that has a line to just past the last. */
  readonly code: { readonly start: number; readonly end: number };
}

const inUserSource = (position: Position | undefined): Position | undefined => (position?.file.builtIn ? undefined : position);

/** An instruction with no line of its own continues the line before it, or else the function's header. */
function runsOf({ chunk, nodes }: PlacedChunk): Run[] {
  const runs: Run[] = [];
  let position = inUserSource(chunk.symbol.position);
  for (const { node, address, size } of nodes) {
    if (node.kind !== "instruction" || size === 0) continue;
    position = inUserSource(node.position) ?? position;
    if (!position) continue;
    if (runs.at(-1)?.file !== position.file) runs.push({ file: position.file, lines: [], start: address, end: address });
    const run = runs.at(-1)!;
    const { line } = locate(position);
    if (run.lines.at(-1)?.line !== line) run.lines.push({ address, line });
    run.end = address + size;
  }
  return runs;
}

export function gatherFacts({ chunks }: Image, main: SourceFile): DebugFacts {
  const symbols = chunks
    .filter(({ chunk }) => chunk.symbol.kind !== "internal" && chunk.symbol.kind !== "constant" && chunk.kind !== "string")
    .map(({ chunk, segment, address, size }) => ({ symbol: chunk.symbol, isCode: chunk.kind !== "variable", segment, address, size }));
  const runs = chunks.flatMap(runsOf);
  const files = [...new Set([main, ...runs.map(({ file }) => file)])];
  return { main, symbols, runs, files, code: { start: runs[0]?.start ?? 0, end: runs.at(-1)?.end ?? 0 } };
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
