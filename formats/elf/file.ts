// The headers of an ELF file, and the segments that they map.
import type { Image, Program, SegmentPlan } from "../../core/index.js";
import { characters, concat, dwords, endOf, padTo, segmentNamed, splitPlan, words } from "../../core/kit/index.js";

export const PAGE = 0x1000;
const FILE_HEADER_BYTES = 52;
const PROGRAM_HEADER_BYTES = 32;
const [CLASS_32, LITTLE_ENDIAN, VERSION, EXECUTABLE, INTEL_386] = [1, 1, 1, 2, 3];
const [LOAD, GNU_STACK] = [1, 0x6474e551];
const [EXECUTE, WRITE, READ] = [1, 2, 4];

export const headerBytes = (count: number): number => FILE_HEADER_BYTES + count * PROGRAM_HEADER_BYTES;

/** The data follows the code in the file, and lies a page further on in memory, so it needs no padding. */
export function dividedPlans([image, ...rest]: readonly SegmentPlan[], program: Program, base: number): SegmentPlan[] {
  const [code, data] = splitPlan(image!, program);
  const hasData = program.chunks.some((chunk) => !code.holds(chunk));
  const placed = { ...code, origin: () => base + headerBytes(hasData ? 3 : 2) };
  return [placed, { ...data, origin: (end) => end + (hasData ? PAGE : 0) }, ...rest];
}

function programHeaders(image: Image, base: number): number[][] {
  const [body, data] = [segmentNamed(image, "image"), image.segments.find(({ name }) => name === "data")];
  const [bodyBytes, end] = [endOf(body) - base, endOf(segmentNamed(image, "post"))];
  // With no word about the stack, Linux lets an i386 program run all that it can read, its heap included.
  if (!data) return [dwords(LOAD, 0, base, base, bodyBytes, end - base, READ | WRITE | EXECUTE, PAGE)];
  const { origin, size } = data;
  return [
    dwords(LOAD, 0, base, base, bodyBytes, bodyBytes, READ | EXECUTE, PAGE),
    ...(origin > endOf(body) ? [dwords(LOAD, bodyBytes, origin, origin, size, end - origin, READ | WRITE, PAGE)] : []),
    dwords(GNU_STACK, 0, 0, 0, 0, 0, READ | WRITE, 0),
  ];
}

export function elfFile(image: Image, base: number, entry: number): Uint8Array {
  const headers = programHeaders(image, base);
  return concat([
    padTo([...characters("\x7fELF"), CLASS_32, LITTLE_ENDIAN, VERSION], 16),
    words(EXECUTABLE, INTEL_386),
    dwords(VERSION, entry, FILE_HEADER_BYTES, 0, 0),
    words(FILE_HEADER_BYTES, PROGRAM_HEADER_BYTES, headers.length, 0, 0, 0),
    ...headers,
    ...image.segments.map(({ bytes }) => bytes),
  ]);
}
