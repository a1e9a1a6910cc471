import { fail, type Relocation } from "../../core/index.js";
import { concat, dwords, words } from "../../core/kit/index.js";

export const PAGE = 0x1000;

const BLOCK_HEADER_BYTES = 8;
const HIGH_LOW = 0x3000;

/** The largest table that so many bytes of code and data can need. */
export function mostRelocationBytes(imageBytes: number): number {
  return Math.ceil(imageBytes / 2) + (Math.ceil(imageBytes / PAGE) + 1) * (BLOCK_HEADER_BYTES + 2);
}

function checkMovable({ size, relative, target, position }: Relocation): void {
  if (relative) fail("Windows may load this file at any address, so it cannot jump to a fixed one", position);
  if (target.kind !== "segment")
    fail("Windows cannot redo this arithmetic on addresses when it moves the file", position);
  if (size !== 4) fail(`an address that Windows may move takes 4 bytes, and this one has ${size}`, position);
}

export function relocationTable(relocations: readonly Relocation[], imageBase: number): Uint8Array {
  // A file with no table cannot be moved, so one with nothing to change gets an empty block.
  const pages = new Map<number, number[]>(relocations.length > 0 ? [] : [[0, [0]]]);
  for (const relocation of relocations) {
    checkMovable(relocation);
    const rva = relocation.address - imageBase;
    const page = rva - (rva % PAGE);
    if (!pages.has(page)) pages.set(page, []);
    pages.get(page)!.push(HIGH_LOW + rva - page);
  }
  return concat(
    Array.from(pages, ([page, entries]) => {
      const padded = entries.length % 2 ? [...entries, 0] : entries;
      return [...dwords(page, BLOCK_HEADER_BYTES + 2 * padded.length), ...words(...padded)];
    }),
  );
}
