import type { Image, LinkSymbol, Relocation, Segment } from "../../../core/index.js";
import { alignmentOf, bytesWithAddends, characters, concat, dwords } from "../../../core/kit/index.js";
import { linkTarget, padTo, segmentOf, words } from "../../../core/kit/index.js";
import type { Bytes } from "../../../core/kit/index.js";

const [FILE_HEADER_BYTES, SECTION_HEADER_BYTES, NAME_BYTES] = [20, 40, 8];
const [INTEL_386, IS_32_BIT] = [0x14c, 0x100];
const [EXTERNAL, STATIC, FUNCTION] = [2, 3, 0x20];
const [DIRECT_32, RELATIVE_32] = [6, 20];
const MANY_RELOCATIONS = 0x1000000;
const [MOST_COUNTED, MOST_ALIGNMENT] = [0xffff, 8192];

export interface CoffSection {
  readonly name: string;
  readonly flags: number;
}

export interface Public {
  readonly name: string;
  /** What gives its address. */
  readonly symbol: LinkSymbol;
  readonly isFunction: boolean;
}

export interface CoffContents {
  /** One for each of the image's segments. */
  readonly sections: readonly CoffSection[];
  readonly publics: readonly Public[];
  nameOf(external: LinkSymbol): string;
}

/** It has no auxiliary records, which the loader of KolibriOS would take for symbols. */
class SymbolTable {
  private readonly records: Bytes[] = [];
  private readonly longNames: number[] = [];
  private readonly indexes = new Map<string, number>();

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
    this.indexes.set(name, this.count);
    return this.records.push([...field, ...dwords(value), ...words(section, type), storage, 0]) - 1;
  }

  /** Adds the name as undefined when it is first asked for. */
  indexOf(name: string): number {
    return this.indexes.get(name) ?? this.add(name, 0, 0, 0, EXTERNAL);
  }
}

function relocationTable(relocations: readonly Relocation[], indexOf: (relocation: Relocation) => number): Uint8Array {
  const entries = relocations.map((relocation) => [
    ...dwords(relocation.address, indexOf(relocation)),
    ...words(relocation.relative ? RELATIVE_32 : DIRECT_32),
  ]);
  // A count too large for the header goes into an extra first entry.
  if (entries.length >= MOST_COUNTED) entries.unshift([...dwords(entries.length + 1, 0), ...words(0)]);
  return concat(entries);
}

export function coffFile(image: Image, { sections, publics, nameOf }: CoffContents): Uint8Array {
  const symbols = new SymbolTable();
  const numberOf = (segment: Segment): number => image.segments.indexOf(segment) + 1;
  sections.forEach(({ name }, index) => symbols.add(name, 0, index + 1, 0, STATIC));
  for (const { name, symbol, isFunction } of publics) {
    symbols.add(name, image.addressOf(symbol), numberOf(segmentOf(image, symbol)), isFunction ? FUNCTION : 0, EXTERNAL);
  }
  const indexOf = (relocation: Relocation): number => {
    const target = linkTarget(relocation, [4]);
    return target.kind === "segment" ? numberOf(target.segment) - 1 : symbols.indexOf(nameOf(target.symbol));
  };

  const contents: Uint8Array[] = [];
  let end = FILE_HEADER_BYTES + sections.length * SECTION_HEADER_BYTES;
  /** Gives the place in the file, which is 0 for nothing. */
  const append = (bytes: Uint8Array): number => {
    contents.push(bytes);
    end += bytes.length;
    return bytes.length && end - bytes.length;
  };
  const headers = image.segments.flatMap((segment, index) => {
    const { name, flags } = sections[index]!;
    const relocations = image.relocations.filter((relocation) => relocation.segment === segment);
    const bytesAt = append(bytesWithAddends(segment, relocations));
    const relocationsAt = append(relocationTable(relocations, indexOf));
    const alignment = (Math.log2(alignmentOf(image, segment, 4, MOST_ALIGNMENT)) + 1) << 20;
    return [
      padTo(characters(name), NAME_BYTES),
      dwords(0, 0, segment.size, bytesAt, relocationsAt, 0),
      words(Math.min(relocations.length, MOST_COUNTED), 0),
      dwords(flags + alignment + (relocations.length >= MOST_COUNTED ? MANY_RELOCATIONS : 0)),
    ];
  });
  const fileHeader = [words(INTEL_386, sections.length), dwords(0, end, symbols.count), words(0, IS_32_BIT)];
  return concat([...fileHeader, ...headers, ...contents, symbols.bytes]);
}
