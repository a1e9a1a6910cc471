// Parts the data of a COFF object from its code, except where the program relies on their lying together.
import { type Chunk, type InstructionSet, type Node, symbolsIn } from "../../../core/index.js";
import { isInFile } from "../../../core/kit/index.js";
import { chunkFinder, subtractedSpans } from "../distances.js";
import { isTransfer } from "../guards/uses.js";
import type { CoffSection } from "./coff-file.js";

export const TEXT: CoffSection = { name: ".text", flags: 0x60000020 };
export const WRITABLE_TEXT: CoffSection = { name: ".text", flags: 0xe0000060 };
/** Windows linkers make `.text` read-only whatever its flags say, but keep those of a name that they do not know. */
export const MIXED: CoffSection = { ...WRITABLE_TEXT, name: ".wtext" };
export const DATA: CoffSection = { name: ".data", flags: 0xc0000040 };
export const BSS: CoffSection = { name: ".bss", flags: 0xc0000080 };

export interface Parting {
  readonly data: ReadonlySet<Chunk>;
  /** Whether the program may write to what is left. */
  readonly writesCode: boolean;
}

const isPadding = ({ nodes }: Chunk): boolean => nodes.length > 0 && nodes.every(({ kind }) => kind === "align");
const isData = (chunk: Chunk | undefined): boolean => chunk?.section === "data";
const isOutsideFunctions = (chunk: Chunk | undefined): boolean => chunk?.kind === "raw" && !isData(chunk);

function runsOn(chunk: Chunk | undefined, instructions: InstructionSet): boolean {
  const last = chunk?.nodes.findLast(({ kind }) => kind !== "label");
  return chunk?.kind === "procedure" && !(last?.kind === "instruction" && instructions.traits(last.op).leaves);
}

/** The indices of the data that must stay with the code for some reason of its own. */
function tiedToCode(chunks: readonly Chunk[], instructions: InstructionSet): number[] {
  const indexOf = chunkFinder(chunks);
  const called = chunks.flatMap(({ nodes }) =>
    nodes.filter((node) => isTransfer(node, instructions)).flatMap(symbolsIn),
  );
  // A label outside any function marks a place, and a program may walk from one such label to another.
  const isLabel = (chunk: Chunk): boolean => chunk.symbol.kind === "label";
  const [firstLabel, lastLabel] = [chunks.findIndex(isLabel), chunks.findLastIndex(isLabel)];
  const isTied = ({ dynamic }: Chunk, at: number): boolean =>
    (at > firstLabel && at < lastLabel) ||
    (!dynamic &&
      (isOutsideFunctions(chunks[at - 1]) ||
        isOutsideFunctions(chunks[at + 1]) ||
        runsOn(chunks[at - 1], instructions)));
  return [
    ...chunks.flatMap((chunk, at) => (isTied(chunk, at) ? at : [])),
    ...called.flatMap((each) => indexOf(each) ?? []),
  ];
}

/** `chunks` has no padding. */
function dataAmong(chunks: readonly Chunk[], instructions: InstructionSet): Set<Chunk> {
  const data = new Set(chunks.filter(isData));
  // Neighbouring variables stay neighbours.
  const keepWithCode = (at: number): void => {
    if (!data.delete(chunks[at]!)) return;
    for (let each = at + 1; data.delete(chunks[each]!); each++);
    for (let each = at - 1; data.delete(chunks[each]!); each--);
  };
  tiedToCode(chunks, instructions).forEach(keepWithCode);
  const spans = new Set(subtractedSpans(chunks));
  for (let size = -1; size !== spans.size;) {
    size = spans.size;
    for (const span of spans) {
      if (span.every((end) => data.has(chunks[end]!))) continue;
      spans.delete(span);
      for (let at = span[0]; at <= span[1]; at++) keepWithCode(at);
    }
  }
  return data;
}

/** Data among the code may be written to. So may code that is named as memory, or whose inside is pointed at. */
function mayWriteCode(chunks: readonly Chunk[], data: ReadonlySet<Chunk>, instructions: InstructionSet): boolean {
  const code = chunks.filter((chunk) => !data.has(chunk));
  if (code.some(({ nodes }) => nodes.some(({ kind }) => kind === "data" || kind === "space"))) return true;
  const indexOf = chunkFinder(code);
  const pointsIntoCode = (node: Node): boolean => {
    const values = node.kind === "data" ? node.references : node.kind === "instruction" ? node.operands : [];
    return values.some((each) => {
      if (!("symbol" in each) || indexOf(each.symbol) === undefined) return false;
      const isMemory = "kind" in each && each.kind === "memory";
      return isMemory || (!isTransfer(node, instructions) && (each.value !== 0 || each.symbol!.kind === "label"));
    });
  };
  return chunks.some(({ nodes }) => nodes.some(pointsIntoCode));
}

export function partData(all: readonly Chunk[], instructions: InstructionSet): Parting {
  const inFile = all.filter(isInFile);
  const data = dataAmong(
    inFile.filter((chunk) => !isPadding(chunk)),
    instructions,
  );
  // Padding goes with what it aligns.
  for (let at = inFile.length - 2; at >= 0; at--) {
    if (isPadding(inFile[at]!) && data.has(inFile[at + 1]!)) data.add(inFile[at]!);
  }
  return { data, writesCode: mayWriteCode(inFile, data, instructions) };
}
