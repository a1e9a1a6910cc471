// The linear executable that DOS extenders load: object 1 holds code, data and post variables, and object 2 the stack.
import { fail, type Image, type Relocation, type Segment } from "../../core/index.js";
import { characters, concat, dwords, endOf, padTo, segmentNamed, words } from "../../core/kit/index.js";

export const LE_PAGE = 0x1000;
export const LE_BASE = 0x10000;

const HEADER_BYTES = 0xb0;
const OBJECT_BYTES = 24;
const [CPU_386, OS_2, WINDOW_COMPATIBLE] = [2, 1, 0x200];
/** Readable, writable, preloaded and 32-bit. */
const DATA_OBJECT = 0x2043;
const EXECUTABLE = 0x4;
const [OFFSET_32, WIDE_TARGET] = [7, 0x10];

function fixupTarget({ size, relative, target, value, position }: Relocation, stack: Segment): number[] {
  if (relative) fail("a D32 program is loaded at any address, so it cannot jump to a fixed one", position);
  if (target.kind !== "segment")
    fail("a DOS extender cannot redo this arithmetic on addresses when it loads the program", position);
  if (size !== 4) fail(`an address in a D32 program takes 4 bytes, and this one has ${size}`, position);
  const [object, offset] = target.segment === stack ? [2, value - stack.origin] : [1, value - LE_BASE];
  return offset >>> 16 === 0 ? [0, object, ...words(offset)] : [WIDE_TARGET, object, ...dwords(offset)];
}

/** The records of each page. A field that straddles two pages is listed in both. */
function fixupsByPage(image: Image, pageCount: number): number[][] {
  const stack = segmentNamed(image, "stack");
  const pages = Array.from({ length: pageCount }, (): number[] => []);
  for (const relocation of image.relocations) {
    const [flags, ...target] = fixupTarget(relocation, stack);
    const offset = relocation.address - LE_BASE;
    for (let page = Math.floor(offset / LE_PAGE); page * LE_PAGE < offset + relocation.size; page++) {
      pages[page]!.push(OFFSET_32, flags!, ...words(offset - page * LE_PAGE), ...target);
    }
  }
  return pages;
}

function fixupSection(pages: readonly number[][]): Uint8Array {
  let offset = 0;
  const starts = pages.map((records) => dwords((offset += records.length)));
  return concat([dwords(0), ...starts, ...pages]);
}

function objectTables(image: Image, pageCount: number): Uint8Array {
  const stack = segmentNamed(image, "stack");
  const size = endOf(segmentNamed(image, "post")) - LE_BASE;
  // Page numbers count from 1, and are written with the high byte first.
  const pageMap = Array.from({ length: pageCount }, (_, index) => dwords((index + 1) << 8).toReversed());
  return concat([
    dwords(size, LE_BASE, DATA_OBJECT | EXECUTABLE, 1, pageCount, 0),
    dwords(stack.size, stack.origin, DATA_OBJECT, pageCount + 1, 0, 0),
    ...pageMap,
  ]);
}

export function leFile(image: Image, entry: number, stub: Uint8Array): Uint8Array {
  const { bytes } = segmentNamed(image, "image");
  const pageCount = Math.ceil(bytes.length / LE_PAGE);
  const objects = objectTables(image, pageCount);
  const fixups = fixupSection(fixupsByPage(image, pageCount));
  // The tables of names, entries and imports are empty: a zero each.
  const namesAt = HEADER_BYTES + objects.length;
  const fixupsAt = namesAt + 2;
  const importsAt = fixupsAt + fixups.length;
  const header = concat([
    [...characters("LE"), 0, 0, ...dwords(0), ...words(CPU_386, OS_2)],
    dwords(0, WINDOW_COMPATIBLE, pageCount),
    dwords(1, entry - LE_BASE, 2, segmentNamed(image, "stack").size),
    dwords(LE_PAGE, bytes.length - (pageCount - 1) * LE_PAGE),
    dwords(fixups.length + 1, 0, fixupsAt - HEADER_BYTES, 0),
    dwords(HEADER_BYTES, 2, HEADER_BYTES + 2 * OBJECT_BYTES, 0),
    dwords(namesAt, 0, namesAt, namesAt + 1, 0, 0),
    dwords(fixupsAt, fixupsAt + 4 * (pageCount + 1), importsAt, 0, importsAt, 0),
    dwords(stub.length + importsAt + 1, 0, 0, 0, 0, 2),
  ]);
  return concat([stub, padTo(header, HEADER_BYTES), objects, [0, 0], fixups, [0], bytes]);
}
