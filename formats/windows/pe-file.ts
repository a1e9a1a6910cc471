// The headers of a PE32 file, and the order of its bytes.
import { alignUp, fail } from "../../core/index.js";
import { characters, concat, dwords, padTo, words } from "../../core/kit/index.js";

const PE_HEADER_BYTES = 248;
const OPTIONAL_HEADER_BYTES = 224;
const SECTION_HEADER_BYTES = 40;
const DIRECTORY_COUNT = 16;
const [INTEL_386, PE32] = [0x14c, 0x10b];
const [RELOCATIONS_STRIPPED, EXECUTABLE_32_BIT, IS_DLL] = [0x1, 0x10e, 0x2000];
const [CODE, INITIALISED, UNINITIALISED] = [0x20, 0x40, 0x80];
const [DISCARDABLE, EXECUTE, READ, WRITE] = [0x2000000, 0x20000000, 0x40000000, 0x80000000];
const MEGABYTE = 2 ** 20;
const HEAP = { reserve: MEGABYTE, commit: 0x1000 };

export const DIRECTORY = { exports: 0, imports: 1, resources: 2, relocations: 5 } as const;
export const SUBSYSTEM = { gui: 2, console: 3 } as const;

export const PAGE = 0x1000;
const NX_COMPATIBLE = 0x100;

/** `CODE` is code and data in one block. */
const SECTION_FLAGS = {
  CODE: CODE + INITIALISED + EXECUTE + READ + WRITE,
  ".text": CODE + EXECUTE + READ,
  ".data": INITIALISED + READ + WRITE,
  ".bss": UNINITIALISED + READ + WRITE,
  ".idata": INITIALISED + READ + WRITE,
  ".edata": INITIALISED + READ,
  ".rsrc": INITIALISED + READ,
  ".reloc": INITIALISED + READ + DISCARDABLE,
};
export type SectionName = keyof typeof SECTION_FLAGS;

export interface Extent {
  /** The distance from the image base. */
  readonly rva: number;
  readonly size: number;
}

export interface PeSection extends Extent {
  readonly name: SectionName;
  readonly bytes: Uint8Array;
  /** In the file it begins with the last sector of the section before it, and its own bytes begin after that one's. */
  readonly sharesSector?: boolean;
}

export interface PeHeader {
  readonly stub: Uint8Array;
  readonly imageBase: number;
  readonly fileAlignment: number;
  readonly isDll: boolean;
  readonly subsystem: number;
  readonly stackSize: number;
  /** Windows is to run only what is marked as code, and so neither the stack nor the heap. */
  readonly preventsExecution: boolean;
}

/** Below 512, Windows maps the file as it is, so it must look as memory will. */
export const mirrorsMemory = ({ fileAlignment }: Pick<PeHeader, "fileAlignment">): boolean => fileAlignment < 512;

export function sectionAlignment(header: PeHeader): number {
  return mirrorsMemory(header) ? header.fileAlignment : Math.max(header.fileAlignment, PAGE);
}

export function headerBytes({ stub, fileAlignment }: PeHeader, sectionCount: number): number {
  return alignUp(stub.length + PE_HEADER_BYTES + sectionCount * SECTION_HEADER_BYTES, fileAlignment);
}

/** The system's own functions use the program's stack, and may need far more than it does. */
function stackReserve(stackSize: number): number {
  return Math.max(MEGABYTE, stackSize, Math.min(16 * stackSize, 256 * MEGABYTE));
}

export function peFile(
  header: PeHeader,
  entryRva: number,
  sections: readonly PeSection[],
  directories: ReadonlyMap<number, Extent>,
): Uint8Array {
  const { stub, imageBase, fileAlignment, stackSize } = header;
  const headers = headerBytes(header, sections.length);
  let fileSize = headers;
  const placed = sections.map((section) => {
    const rawSize = alignUp(mirrorsMemory(header) ? section.size : section.bytes.length, fileAlignment);
    if (section.sharesSector && rawSize > 0) fileSize -= fileAlignment;
    return { ...section, rawSize, offset: rawSize === 0 ? 0 : (fileSize += rawSize) - rawSize };
  });
  if (fileSize > 512 * MEGABYTE) fail(`the file would be ${fileSize - 512 * MEGABYTE} bytes over the limit of 512 MB`);
  const code = placed.find(({ name }) => name === "CODE" || name === ".text")!;
  const bss = placed.find(({ name }) => name === ".bss");
  const data = placed.find(({ name }) => name === ".data") ?? bss ?? code;
  const last = placed.at(-1)!;
  const flags = (header.isDll ? IS_DLL : 0) + (directories.has(DIRECTORY.relocations) ? 0 : RELOCATIONS_STRIPPED);
  const file = padTo(
    concat([
      stub,
      characters("PE\0\0"),
      [
        ...words(INTEL_386, sections.length),
        ...dwords(0, 0, 0),
        ...words(OPTIONAL_HEADER_BYTES, EXECUTABLE_32_BIT + flags),
      ],
      words(PE32, 0),
      dwords(code.rawSize, fileSize - headers - code.rawSize, alignUp(bss?.size ?? 0, fileAlignment)),
      dwords(entryRva, code.rva, data.rva, imageBase, sectionAlignment(header), fileAlignment),
      words(4, 0, 0, 0, 4, 0), // The versions of the system, the image and the subsystem.
      dwords(0, alignUp(last.rva + last.size, sectionAlignment(header)), headers, 0),
      words(header.subsystem, header.preventsExecution ? NX_COMPATIBLE : 0),
      dwords(stackReserve(stackSize), stackSize, HEAP.reserve, HEAP.commit, 0, DIRECTORY_COUNT),
      ...Array.from({ length: DIRECTORY_COUNT }, (_, index) => {
        const { rva = 0, size = 0 } = directories.get(index) ?? {};
        return dwords(rva, size);
      }),
      ...placed.flatMap(({ name, size, rva, rawSize, offset }) => [
        padTo(characters(name), 8),
        dwords(size, rva, rawSize, offset, 0, 0, 0, SECTION_FLAGS[name]),
      ]),
    ]),
    fileSize,
  );
  // Backwards, so that code is written over the room that the next section leaves for it.
  for (const { bytes, offset } of placed.toReversed()) file.set(bytes, offset);
  return file;
}
