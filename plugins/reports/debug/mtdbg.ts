// The names that KolibriOS's debugger, mtdbg, loads from NAME.dbg: a line of `0xADDRESS name` for each.
import type { Image, LinkSymbol, PlacedChunk } from "../../../core/index.js";
import { inlinedCopies } from "../sources/fates.js";
import { chainsOf, piecesOf } from "../sources/places.js";
import type { Trace } from "../sources/trace.js";
import type { DebugFacts } from "./facts.js";

interface Name {
  readonly name: string;
  readonly address: number;
}

const hex = (value: number): string => value.toString(16).toUpperCase();

export function isForKolibri(program: Uint8Array): boolean {
  return String.fromCharCode(...program.subarray(0, 6)) === "MENUET";
}

/** Only the global ones, since mtdbg takes the nearest name before a return address for its function's. */
function labelsIn({ nodes }: PlacedChunk): Name[] {
  return nodes.flatMap(({ node, address }) =>
    node.kind === "label" && node.symbol.global ? { name: node.symbol.name, address } : [],
  );
}

/** The functions whose only code is one inlined copy, as `main` often is, and what each lies in. */
function movedFunctions(image: Image, trace: Trace): Map<LinkSymbol, LinkSymbol> {
  const moved = [...inlinedCopies(image, trace)].filter(
    ([symbol, copies]) => copies.length === 1 && trace.get(symbol)?.droppedBy,
  );
  return new Map(moved.map(([symbol, [copy]]) => [symbol, copy!.holder]));
}

/** A moved function is named where its code begins. Code that goes on after it is named as `caller+0x1F`. */
function movedInto(placed: PlacedChunk, moved: ReadonlyMap<LinkSymbol, LinkSymbol>): Name[] {
  const { symbol } = placed.chunk;
  const starts = new Map([[symbol, placed.address]]);
  const names: Name[] = [];
  let current = symbol;
  for (const piece of piecesOf(placed)) {
    const { address } = piece;
    const around = chainsOf(piece).map((chain) =>
      chain.map(({ owner }) => owner).filter((owner) => moved.get(owner) === symbol),
    );
    const fresh = [...new Set(around.flat().reverse())].filter((owner) => !starts.has(owner));
    const innermost = around[0]?.[0] ?? symbol;
    for (const owner of fresh) {
      starts.set(owner, address);
      names.push({ name: owner.name, address });
    }
    const offset = address - starts.get(innermost)!;
    if (innermost !== current && offset > 0) names.push({ name: `${innermost.name}+0x${hex(offset)}`, address });
    current = innermost;
  }
  return names;
}

export function mtdbgFile({ symbols, twins }: DebugFacts, image: Image, trace: Trace): Uint8Array {
  const moved = movedFunctions(image, trace);
  const holders = new Set(moved.values());
  const lines = [
    ...[...symbols, ...twins].map(({ symbol: { name }, address }) => ({ name, address })),
    ...image.chunks.flatMap(labelsIn),
    ...image.chunks.flatMap((placed) => (holders.has(placed.chunk.symbol) ? movedInto(placed, moved) : [])),
  ]
    .sort((a, b) => a.address - b.address)
    .map(({ name, address }) => `0x${hex(address).padStart(8, "0")} ${name}\n`);
  return Uint8Array.from(lines.join(""), (character) => character.charCodeAt(0));
}
