import { fail } from "../../core/diagnostics/compile-error.js";
import { joinBytes, viewOf } from "./bytes.js";
import { RUN_FAILED } from "./run-result.js";

export interface Region {
  readonly address: number;
  /** In memory; what the bytes do not fill is zero. */
  readonly size: number;
  readonly bytes: Uint8Array;
}

/** A 32-bit program as it lies in memory at its start. */
export interface FlatImage {
  readonly regions: readonly Region[];
  readonly entry: number;
  readonly stackPointer: number;
}

const STACK_TOP = 0xc000_0000;
const STACK_SIZE = 4 << 20;
const RAW_ROOM = 4 << 20;
const LOADED = 1;
const MEOS_COMMAND_LINE_SIZE = 256;

/** `contents` ends at the top of the stack. */
function withStack(regions: readonly Region[], entry: number, contents: Uint8Array): FlatImage {
  const stackPointer = STACK_TOP - contents.length;
  const room = { address: STACK_TOP - STACK_SIZE, size: STACK_SIZE, bytes: new Uint8Array() };
  return {
    regions: [...regions, room, { address: stackPointer, size: contents.length, bytes: contents }],
    entry,
    stackPointer,
  };
}

/** The count, the addresses of the arguments, an empty environment and no auxiliary values; then the text. */
function linuxStack(args: readonly string[]): Uint8Array {
  const texts = args.map((word) => new TextEncoder().encode(`${word}\0`));
  const tableSize = 4 * (args.length + 5);
  const size = Math.ceil(texts.reduce((sum, text) => sum + text.length, tableSize) / 16) * 16;
  const stack = new Uint8Array(size);
  viewOf(stack).setUint32(0, args.length, true);
  let offset = tableSize;
  for (const [index, text] of texts.entries()) {
    viewOf(stack).setUint32(4 + 4 * index, STACK_TOP - size + offset, true);
    stack.set(text, offset);
    offset += text.length;
  }
  return stack;
}

function loadElf(file: Uint8Array, args: readonly string[]): FlatImage {
  const [table, entrySize, count] = [
    viewOf(file).getUint32(28, true),
    viewOf(file).getUint16(42, true),
    viewOf(file).getUint16(44, true),
  ];
  const regions: Region[] = [];
  for (let index = 0; index < count; index++) {
    const field = (number: number): number => viewOf(file).getUint32(table + index * entrySize + 4 * number, true);
    const bytes = file.subarray(field(1), field(1) + field(4));
    if (field(0) === LOADED) regions.push({ address: field(2), size: Math.max(field(5), bytes.length), bytes });
  }
  return withStack(regions, viewOf(file).getUint32(24, true), linuxStack(["program", ...args]));
}

function loadMeos(file: Uint8Array, args: readonly string[]): FlatImage {
  const [entry, size, stackPointer, buffer] = [12, 20, 24, 28].map((offset) => viewOf(file).getUint32(offset, true));
  const regions = [{ address: 0, size: Math.max(size!, file.length), bytes: file }];
  if (buffer) {
    const line = new TextEncoder().encode(args.join(" ")).subarray(0, MEOS_COMMAND_LINE_SIZE - 1);
    regions.push({ address: buffer, size: line.length + 1, bytes: joinBytes([line, Uint8Array.of(0)]) });
  }
  return { regions, entry: entry!, stackPointer: stackPointer! };
}

/** Reads an ELF or MENUET01 header. Any other file is a bare image that is called at `origin`. */
export function loadFlat(file: Uint8Array, origin: number, args: readonly string[], returnAddress: number): FlatImage {
  const magic = String.fromCharCode(...file.subarray(0, 8));
  try {
    if (magic.startsWith("\x7fELF")) return loadElf(file, args);
    if (magic === "MENUET01") return loadMeos(file, args);
  } catch {
    fail("the program's header is cut short", undefined, RUN_FAILED);
  }
  const stack = new Uint8Array(4);
  viewOf(stack).setUint32(0, returnAddress, true);
  return withStack([{ address: origin, size: file.length + RAW_ROOM, bytes: file }], origin, stack);
}
