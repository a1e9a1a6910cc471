// The records of an Intel OMF object.
import { type Bits, fail, type Image, type LinkSymbol, type Relocation, type Segment } from "../../../core/index.js";
import { alignmentOf, bytesWithAddends, characters, concat, dwords } from "../../../core/kit/index.js";
import { endOf, externalsOf, linkTarget, segmentOf, words } from "../../../core/kit/index.js";
import type { Bytes } from "../../../core/kit/index.js";

/** The 32-bit form of a record has the next number. */
const RECORD = {
  header: 0x80,
  end: 0x8a,
  externals: 0x8c,
  publics: 0x90,
  names: 0x96,
  segment: 0x98,
  group: 0x9a,
  fixups: 0x9c,
  data: 0xa0,
};
const MOST_DATA_BYTES = 1000;
/** Some linkers hold a record in 1024 bytes, and the longest fix-up takes 7. */
const MOST_FIXUPS = 140;
const ALIGNMENT_CODES = [
  { boundary: 2, code: 2 },
  { boundary: 4, code: 5 },
  { boundary: 16, code: 3 },
  { boundary: 256, code: 4 },
];
const [PUBLIC, STACK, WHOLE_64_KB] = [2, 5, 2];
const LOCATION = { offset16: 1, paragraph: 2, pointer: 3, offset32: 9 };
const FRAME = { segment: 0x00, group: 0x10, ofTarget: 0x50 };
const TARGET = { segment: 4, group: 5, external: 6 };
const [DGROUP, FLAT] = [1, 2];
const [MAIN_MODULE_WITH_START, GROUP_MEMBER] = [0xc1, 0xff];

/** The external that stands for the paragraph of DGROUP. */
const DGROUP_PARAGRAPH = "__DGROUP";

export interface OmfSegment {
  readonly name: string;
  readonly className: string;
  readonly inDgroup: boolean;
}

export interface OmfModule {
  readonly name: string;
  readonly bits: Bits;
  /** One for each of the image's. */
  readonly segments: readonly OmfSegment[];
  readonly publics: readonly LinkSymbol[];
  readonly entry: LinkSymbol | undefined;
  /** Externals whose offset is followed by their segment. */
  readonly farTargets: ReadonlySet<LinkSymbol>;
}

function record(type: number, ...parts: Bytes[]): Uint8Array {
  const body = concat(parts);
  const bytes = concat([[type], words(body.length + 1), body, [0]]);
  bytes[bytes.length - 1] = -bytes.reduce((sum, byte) => sum + byte, 0);
  return bytes;
}

function index(number: number): number[] {
  if (number > 0x7fff) fail("an OMF object can have at most 32767 externals");
  return number < 0x80 ? [number] : [0x80 | (number >> 8), number & 0xff];
}

function counted(name: string): number[] {
  if (name.length > 255) fail(`the name '${name}' is ${name.length - 255} characters too long for an OMF object`);
  return [name.length, ...characters(name)];
}

class OmfWriter {
  private readonly wide: number;
  private readonly offset: (value: number) => number[];
  private readonly externals: Map<string, number>;

  constructor(
    private readonly image: Image,
    private readonly module: OmfModule,
  ) {
    this.wide = module.bits === 32 ? 1 : 0;
    this.offset = this.wide ? dwords : words;
    const names = externalsOf(image).filter((name) => name !== DGROUP_PARAGRAPH);
    this.externals = new Map(names.map((name, at) => [name, at + 1]));
  }

  file(): Uint8Array {
    const { image, module } = this;
    return concat([
      record(RECORD.header, counted(module.name.slice(0, 255))),
      ...this.definitions(),
      ...Array.from(this.externals.keys(), (name) => record(RECORD.externals, counted(name), [0])),
      ...module.publics.map((symbol) => this.publicName(symbol)),
      ...image.segments.flatMap((segment) => this.contents(segment)),
      module.entry ? record(RECORD.end + this.wide, this.start(module.entry)) : record(RECORD.end, [0]),
    ]);
  }

  private numberOf(segment: Segment): number {
    return this.image.segments.indexOf(segment) + 1;
  }

  /** The group that addresses in the segment count from, or 0 if they count from the segment itself. */
  private groupOf(segment: Segment): number {
    if (this.wide) return FLAT;
    return this.module.segments[this.numberOf(segment) - 1]!.inDgroup ? DGROUP : 0;
  }

  private definitions(): Uint8Array[] {
    const { image, module, wide } = this;
    const names = [
      "",
      "DGROUP",
      "FLAT",
      ...new Set(module.segments.flatMap(({ name, className }) => [name, className])),
    ];
    const nameIndex = (name: string): number => names.indexOf(name) + 1;
    const segments = module.segments.map(({ name, className }, at) => {
      const segment = image.segments[at]!;
      const isStack = className === "STACK";
      const alignment = alignmentOf(image, segment, isStack ? 16 : module.bits / 8, 256);
      const { code } = ALIGNMENT_CODES.find(({ boundary }) => boundary >= alignment)!;
      const isFull = !wide && endOf(segment) === 0x10000;
      const attributes = (code << 5) | ((isStack ? STACK : PUBLIC) << 2) | (isFull ? WHOLE_64_KB : 0) | wide;
      return record(
        RECORD.segment + wide,
        [attributes],
        this.offset(endOf(segment)),
        [name, className, ""].map(nameIndex),
      );
    });
    const members = module.segments.flatMap(({ inDgroup }, at) => (inDgroup ? [GROUP_MEMBER, at + 1] : []));
    return [
      record(RECORD.names, ...names.map(counted)),
      ...segments,
      record(RECORD.group, [nameIndex("DGROUP")], members),
      ...(wide ? [record(RECORD.group, [nameIndex("FLAT")])] : []),
    ];
  }

  private publicName(symbol: LinkSymbol): Uint8Array {
    const segment = segmentOf(this.image, symbol);
    const place = [this.groupOf(segment), this.numberOf(segment)];
    return record(
      RECORD.publics + this.wide,
      place,
      counted(symbol.name),
      this.offset(this.image.addressOf(symbol)),
      [0],
    );
  }

  private start(entry: LinkSymbol): number[] {
    const segment = segmentOf(this.image, entry);
    const [group, number] = [this.groupOf(segment), this.numberOf(segment)];
    const frame = group ? [FRAME.group, group] : [FRAME.segment, number];
    return [MAIN_MODULE_WITH_START, ...frame, number, ...this.offset(this.image.addressOf(entry))];
  }

  /** Each record of data is followed by its fix-ups, and never ends inside a field. */
  private contents(segment: Segment): Uint8Array[] {
    const relocations = this.image.relocations
      .filter((each) => each.segment === segment)
      .toSorted((a, b) => a.address - b.address);
    const bytes = bytesWithAddends(segment, relocations);
    const records: Uint8Array[] = [];
    const last = segment.origin + bytes.length;
    for (let start = segment.origin, next = 0; start < last;) {
      let end = Math.min(start + MOST_DATA_BYTES, last);
      const fixups: number[][] = [];
      for (let field = relocations[next]; field && field.address < end; field = relocations[++next]) {
        if (fixups.length === MOST_FIXUPS || field.address + (this.isFar(field) ? 4 : field.size) > end) {
          end = field.address;
          break;
        }
        fixups.push(this.fixup(field, field.address - start));
      }
      const data = bytes.subarray(start - segment.origin, end - segment.origin);
      records.push(record(RECORD.data + this.wide, [this.numberOf(segment)], this.offset(start), data));
      if (fixups.length > 0) records.push(record(RECORD.fixups + this.wide, ...fixups));
      start = end;
    }
    return records;
  }

  private isFar({ target }: Relocation): boolean {
    return target.kind === "external" && this.module.farTargets.has(target.symbol);
  }

  private fixup(relocation: Relocation, offset: number): number[] {
    const target = linkTarget(relocation, this.wide ? [4] : [2, 4]);
    const location = (kind: number): number[] => [
      (relocation.relative ? 0x80 : 0xc0) | (kind << 2) | (offset >> 8),
      offset & 0xff,
    ];
    const name = target.kind === "external" ? target.symbol.external!.name : "";
    if (name === DGROUP_PARAGRAPH) return [...location(LOCATION.paragraph), FRAME.ofTarget | TARGET.group, DGROUP];
    if (this.isFar(relocation)) {
      return [...location(LOCATION.pointer), FRAME.ofTarget | TARGET.external, ...index(this.externals.get(name)!)];
    }
    const field = location(relocation.size === 4 ? LOCATION.offset32 : LOCATION.offset16);
    const [method, datum, group] =
      target.kind === "segment"
        ? [TARGET.segment, this.numberOf(target.segment), this.groupOf(target.segment)]
        : [
            TARGET.external,
            this.externals.get(name)!,
            this.groupOf(this.image.segments[target.symbol.kind === "variable" ? 1 : 0]!),
          ];
    return [...field, ...(group ? [FRAME.group | method, group] : [FRAME.ofTarget | method]), ...index(datum)];
  }
}

/** The image's first segment holds the code, and its second the data. */
export function omfFile(image: Image, module: OmfModule): Uint8Array {
  return new OmfWriter(image, module).file();
}
