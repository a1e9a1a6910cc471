import type { Compilation } from "../compilation.js";
import { describeFormat, functionsOf } from "../contracts/format.js";
import { fail } from "../diagnostics/compile-error.js";
import type { Program } from "../ir/program.js";
import type { LinkSymbol, LinkValue } from "../ir/symbols.js";
import type { Encoded } from "../isa/encode.js";
import type { Position } from "../source/source-file.js";
import type { Anchor, Image, PlacedChunk, PlacedNode, Segment } from "./image.js";
import { assignAddresses, distribute, findPlaces, type SegmentLayout } from "./placing.js";
import { Resolver } from "./resolver.js";
import { Writer } from "./writer.js";

const MEGABYTE = 2 ** 20;
const MAX_FILE_BYTES = 256 * MEGABYTE;
const ADDRESS_SPACE = 2 ** 32;

/** A node whose address may still change. An instruction takes no room until it is given its code. */
export interface DraftNode extends PlacedNode {
  readonly segment: Segment;
  setCode(code: Encoded): void;
}

export interface DraftChunk extends PlacedChunk {
  readonly nodes: readonly DraftNode[];
}

/** A program on its way to an image. It places the data and resolves symbols; a target supplies the instructions. */
export class Layout {
  /** By segment, and within each in the program's order. */
  readonly chunks: readonly DraftChunk[];
  private readonly segments: readonly SegmentLayout[];
  private readonly resolver: Resolver;

  /** `numbered` has the symbols that get a value from the target and no place here, such as a table's functions. */
  constructor(
    private readonly program: Program,
    private readonly compilation: Compilation,
    numbered: ReadonlyMap<LinkSymbol, number> = new Map(),
  ) {
    const placed = program.chunks.filter(({ symbol }) => !numbered.has(symbol));
    const { format } = compilation.settings;
    this.segments = distribute(placed, functionsOf(format).segments(program), describeFormat(format));
    this.chunks = this.segments.flatMap(({ chunks }) => chunks);
    this.resolver = new Resolver(findPlaces(this.segments), this.segments, numbered);
  }

  /** Gives everything an address, from the present sizes of the instructions. */
  settle(): void {
    assignAddresses(this.segments);
    this.resolver.forgetValues();
  }

  /** What a symbol moves with. It refuses one that is not defined, at `use`. */
  anchorOf(symbol: LinkSymbol | undefined, use?: Position): Anchor {
    return this.resolver.anchorOf(symbol, use);
  }

  /** As of the last `settle`. It is NaN after a division by zero, which is a fault only once the addresses are final. */
  valueOf(link: LinkValue): number {
    return this.resolver.valueOf(link);
  }

  /**
   * Settles the addresses once more, and fills in the bytes. `nop` is the byte that pads code, and `fillers` are
   * instructions that do nothing, from the shortest to the longest.
   */
  finish(nop = 0, fillers: readonly (readonly number[])[] = []): Image {
    const { program, segments, chunks, resolver } = this;
    this.settle();
    checkLimits(segments);
    const writer = new Writer(resolver, this.compilation, nop, fillers);
    for (const segment of segments) writer.writeSegment(segment);
    return {
      program,
      segments,
      chunks,
      relocations: writer.relocations,
      has: (symbol) => resolver.has(symbol),
      anchorOf: (symbol) => resolver.anchorOf(symbol),
      addressOf(symbol) {
        resolver.anchorOf(symbol);
        return resolver.finalValueOf({ symbol, value: 0 }, symbol.position);
      },
    };
  }
}

function checkLimits(segments: readonly SegmentLayout[]): void {
  const fileBytes = segments.reduce((sum, { fileSize }) => sum + fileSize, 0);
  if (fileBytes > MAX_FILE_BYTES) {
    fail(
      `code and data take ${fileBytes - MAX_FILE_BYTES} bytes more than the limit of ${MAX_FILE_BYTES / MEGABYTE} MB`,
    );
  }
  const end = Math.max(...segments.map(({ origin, size }) => origin + size));
  if (end > ADDRESS_SPACE) fail(`the program ends ${end - ADDRESS_SPACE} bytes past the last 32-bit address`);
}
