import type { Image, LinkSymbol, Segment } from "../../core/index.js";
import { characters, concat, dwords, padTo, words, type Bytes } from "../support/bytes.js";
import { alignmentOf, bytesWithAddends, externalsOf, linkTarget, segmentOf } from "./module.js";

const [FILE_HEADER_BYTES, SECTION_HEADER_BYTES, RELOCATION_BYTES, NAME_BYTES] = [20, 40, 10, 8];
const [INTEL_386, IS_32_BIT] = [0x14c, 0x100];
const [EXTERNAL, STATIC, FUNCTION] = [2, 3, 0x20];
const [DIRECT_32, RELATIVE_32] = [6, 20];
/** The code section is writable, since it holds the initialised data too. */
const [TEXT_FLAGS, BSS_FLAGS] = [0xe0000060, 0xc0000080];
const MANY_RELOCATIONS = 0x1000000;
const [MOST_COUNTED, MOST_ALIGNMENT] = [0xffff, 8192];

class SymbolTable {
  private readonly records: Bytes[] = [];
  private readonly longNames: number[] = [];

  get count(): number {
    return this.records.length;
  }

  get bytes(): Uint8Array {
    return concat([...this.records, dwords(4 + this.longNames.length), this.longNames]);
  }

  /** Gives the symbol's index. Section 0 means that it is undefined. */
  add(name: string, value: number, section: number, type: number, storage: number): number {
    const isShort = name.length <= NAME_BYTES;
    const field = isShort ? padTo(characters(name), NAME_BYTES) : dwords(0, 4 + this.longNames.length);
    if (!isShort) this.longNames.push(...characters(name), 0);
    return this.records.push([...field, ...dwords(value), ...words(section, type), storage, 0]) - 1;
  }
}

/** The image has two segments: code with data, and the post variables. */
export function coffFile(image: Image, publics: readonly LinkSymbol[]): Uint8Array {
  const [text, bss] = image.segments as [Segment, Segment];
  const symbols = new SymbolTable();
  const sectionOf = (segment: Segment): number => (segment === text ? 1 : 2);
  const indexes = new Map<Segment | string, number>([
    [text, symbols.add(".text", 0, 1, 0, STATIC)],
    [bss, symbols.add(".bss", 0, 2, 0, STATIC)],
  ]);
  for (const symbol of publics) {
    const type = symbol.kind === "function" ? FUNCTION : 0;
    symbols.add(symbol.name, image.addressOf(symbol), sectionOf(segmentOf(image, symbol)), type, EXTERNAL);
  }
  for (const name of externalsOf(image)) indexes.set(name, symbols.add(name, 0, 0, 0, EXTERNAL));

  const relocations = image.relocations.map((relocation) => {
    const target = linkTarget(relocation, [4]);
    const index = indexes.get(target.kind === "segment" ? target.segment : target.symbol.external!.name)!;
    return [...dwords(relocation.address, index), ...words(relocation.relative ? RELATIVE_32 : DIRECT_32)];
  });
  // A count too large for the header goes into an extra first entry.
  const overflows = relocations.length >= MOST_COUNTED;
  if (overflows) relocations.unshift([...dwords(relocations.length + 1, 0), ...words(0)]);

  const alignment = (segment: Segment): number => (Math.log2(alignmentOf(image, segment, 4, MOST_ALIGNMENT)) + 1) << 20;
  const textAt = FILE_HEADER_BYTES + 2 * SECTION_HEADER_BYTES;
  const relocationsAt = textAt + text.size;
  return concat([
    words(INTEL_386, 2),
    dwords(0, relocationsAt + relocations.length * RELOCATION_BYTES, symbols.count),
    words(0, IS_32_BIT),
    padTo(characters(".text"), NAME_BYTES),
    dwords(0, 0, text.size, text.size && textAt, relocations.length && relocationsAt, 0),
    words(Math.min(relocations.length, MOST_COUNTED), 0),
    dwords(TEXT_FLAGS + alignment(text) + (overflows ? MANY_RELOCATIONS : 0)),
    padTo(characters(".bss"), NAME_BYTES),
    dwords(0, 0, bss.size, 0, 0, 0, 0, BSS_FLAGS + alignment(bss)),
    bytesWithAddends(text, image.relocations),
    ...relocations,
    symbols.bytes,
  ]);
}
