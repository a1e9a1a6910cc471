import type { Compilation } from "../compilation.js";
import { fail } from "../diagnostics/compile-error.js";
import type { Program } from "../ir/program.js";
import type { Image } from "./image.js";
import { distribute, findPlaces, type SegmentLayout } from "./layout.js";
import { relax } from "./relax.js";
import { Resolver } from "./resolver.js";
import { Writer } from "./writer.js";

const MEGABYTE = 2 ** 20;
const MAX_FILE_BYTES = 256 * MEGABYTE;
const ADDRESS_SPACE = 2 ** 32;

/** Lays the program out as its format plans, and encodes it. The program is left as it was. */
export function link(program: Program, compilation: Compilation): Image {
  const segments = distribute(program.chunks, compilation.settings.format.segments(program));
  const resolver = new Resolver(findPlaces(segments), segments);
  relax(segments, resolver, compilation);
  checkLimits(segments);
  const writer = new Writer(resolver, compilation);
  for (const segment of segments) writer.writeSegment(segment);
  return {
    program,
    segments,
    chunks: segments.flatMap(({ chunks }) => chunks),
    relocations: writer.relocations,
    has: (symbol) => resolver.has(symbol),
    anchorOf: (symbol) => resolver.anchorOf(symbol),
    addressOf(symbol) {
      resolver.anchorOf(symbol);
      return resolver.finalValueOf({ symbol, value: 0 }, symbol.position);
    },
  };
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
