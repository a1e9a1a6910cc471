import { ExitCode, fail } from "../../core/index.js";

const [PE32, PE32_PLUS] = [0x10b, 0x20b];
const SECTION_HEADER_BYTES = 40;
const LONGEST_NAME = 4096;

/** The ordinal of each name that a PE file exports. */
export function readExports(file: Uint8Array, fileName: string): Map<string, number> {
  const refuse = (cause: string): never => fail(`the library '${fileName}' ${cause}`, undefined, ExitCode.cannotRead);
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  const need = (offset: number, size: number, what: string): number => {
    const lack = offset + size - file.length;
    return lack > 0 ? refuse(`is cut short: ${what} ends ${lack} bytes past the end of the file`) : offset;
  };
  const word = (offset: number): number => view.getUint16(offset, true);
  const dword = (offset: number): number => view.getUint32(offset, true);

  if (file[0] !== 0x4d || file[1] !== 0x5a) refuse("is not a Windows PE file: it does not begin with MZ");
  const header = dword(need(0x3c, 4, "its DOS header"));
  if (header + 4 > file.length || dword(header) !== 0x4550) refuse("is not a Windows PE file: it has no PE signature");
  const optional = need(header + 24, 104, "its PE header");
  if (word(optional) === PE32_PLUS) refuse("is for 64-bit Windows, and a 32-bit program cannot load it");
  if (word(optional) !== PE32) refuse("is damaged: its header is not that of a PE32 file");
  const sectionCount = word(header + 6);
  const sectionsAt = need(optional + word(header + 20), sectionCount * SECTION_HEADER_BYTES, "its section table");
  if (sectionCount > 96) refuse(`is damaged: it counts ${sectionCount} sections, and Windows allows 96`);
  const sections = Array.from({ length: sectionCount }, (_, index) => sectionsAt + index * SECTION_HEADER_BYTES);
  const offsetOf = (rva: number, size: number, what: string): number => {
    const section = sections.find((at) => rva >= dword(at + 12) && rva < dword(at + 12) + dword(at + 16));
    if (section === undefined) return refuse(`is damaged: ${what} lies outside its sections`);
    return need(rva - dword(section + 12) + dword(section + 20), size, what);
  };
  const nameAt = (rva: number): string => {
    const start = offsetOf(rva, 1, "an exported name");
    const length = file.subarray(start, start + LONGEST_NAME).indexOf(0);
    if (length < 0) refuse("is damaged: an exported name has no end");
    return String.fromCharCode(...file.subarray(start, start + length));
  };

  const directoryRva = dword(optional + 92) > 0 ? dword(optional + 96) : 0;
  const directory = directoryRva && offsetOf(directoryRva, 40, "its export directory");
  const count = directory && dword(directory + 24);
  if (count === 0) refuse("exports no names");
  const names = offsetOf(dword(directory + 32), 4 * count, "its table of names");
  const ordinals = offsetOf(dword(directory + 36), 2 * count, "its table of ordinals");
  const firstOrdinal = dword(directory + 16);
  return new Map(
    Array.from({ length: count }, (_, index) => [
      nameAt(dword(names + 4 * index)),
      firstOrdinal + word(ordinals + 2 * index),
    ]),
  );
}
