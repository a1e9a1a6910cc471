// Adds sections for symbols and DWARF to an ELF file that has only its loaded segments.
import { alignUp, type Image, type Segment } from "../../../core/index.js";
import { type Bytes, characters, concat, dwords, padTo, words } from "../../../core/kit/index.js";
import type { DebugSymbol } from "./facts.js";

const TYPE = { contents: 1, symbols: 2, strings: 3, zeros: 8 };
const FLAG = { write: 1, load: 2, execute: 4 };
const LOAD = { type: 1, execute: 1, write: 2 };
const [OBJECT, FUNCTION, GLOBAL] = [1, 2, 0x10];
const ABSOLUTE = 0xfff1;
const [SYMBOL_BYTES, PROGRAM_HEADER_BYTES, SECTION_HEADER_BYTES] = [16, 32, 40];
/** Offsets in the file's header. */
const FIELD = { entry: 24, programTable: 28, sectionTable: 32, programCount: 44, sectionShape: 46 };

class Strings {
  readonly bytes = [0];

  add(name: string): number {
    return this.bytes.push(...characters(name), 0) - name.length - 1;
  }
}

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);

export function entryPointOf(program: Uint8Array): number {
  return viewOf(program).getUint32(FIELD.entry, true);
}

/** Where an address lies in the file, and its section's flags, by the program header that loads it. */
function loadingOf(program: Uint8Array, address: number): { offset: number; flags: number } {
  const view = viewOf(program);
  for (let index = 0; index < view.getUint16(FIELD.programCount, true); index++) {
    const header = view.getUint32(FIELD.programTable, true) + index * PROGRAM_HEADER_BYTES;
    const field = (number: number): number => view.getUint32(header + 4 * number, true);
    const [type, offset, start, size, rights] = [field(0), field(1), field(2), field(5), field(6)];
    if (type !== LOAD.type || address < start || address >= start + size) continue;
    const flags = FLAG.load | (rights & LOAD.write ? FLAG.write : 0) | (rights & LOAD.execute ? FLAG.execute : 0);
    return { offset: offset + address - start, flags };
  }
  throw new Error(`no program header loads the address ${address}`);
}

function loadedSection(program: Uint8Array, { origin, size, bytes }: Segment, strings: Strings): Bytes {
  const { offset, flags } = loadingOf(program, origin);
  const kind = bytes.length
    ? [strings.add(flags & FLAG.execute ? ".text" : ".data"), TYPE.contents, flags]
    : [strings.add(".bss"), TYPE.zeros, flags & ~FLAG.execute];
  return dwords(...kind, origin, offset, bytes.length || size, 0, 0, 1, 0);
}

export function withDebugSections(
  program: Uint8Array,
  image: Image,
  symbols: readonly DebugSymbol[],
  dwarf: Readonly<Record<string, Uint8Array>>,
): Uint8Array {
  const strings = new Strings();
  const loaded = image.segments.filter(({ size }) => size > 0);
  const parts: Bytes[] = [padTo(program, alignUp(program.length, 4))];
  const headers = [
    new Uint8Array(SECTION_HEADER_BYTES),
    ...loaded.map((each) => loadedSection(program, each, strings)),
  ];
  let size = parts[0]!.length;
  const append = (name: number, type: number, bytes: Bytes, details = dwords(0, 0, 1, 0)): void => {
    headers.push([...dwords(name, type, 0, 0, size, bytes.length), ...details]);
    parts.push(padTo(bytes, alignUp(bytes.length, 4)));
    size += parts.at(-1)!.length;
  };
  for (const [name, bytes] of Object.entries(dwarf)) append(strings.add(name), TYPE.contents, bytes);

  const entryOf = ({ symbol, isCode, segment, address, size: bytes }: DebugSymbol): Bytes => [
    ...dwords(strings.add(symbol.name), address, bytes),
    ...words((symbol.global ? GLOBAL : 0) | (isCode ? FUNCTION : OBJECT), loaded.indexOf(segment) + 1 || ABSOLUTE),
  ];
  const locals = [new Uint8Array(SYMBOL_BYTES), ...symbols.filter(({ symbol }) => !symbol.global).map(entryOf)];
  const globals = symbols.filter(({ symbol }) => symbol.global).map(entryOf);
  // One table of strings, the last section, names both the symbols and the sections.
  const stringsIndex = headers.length + 1;
  append(
    strings.add(".symtab"),
    TYPE.symbols,
    concat([...locals, ...globals]),
    dwords(stringsIndex, locals.length, 4, SYMBOL_BYTES),
  );
  append(strings.add(".strtab"), TYPE.strings, strings.bytes);

  const file = concat([...parts, ...headers]);
  file.set(dwords(size), FIELD.sectionTable);
  file.set(words(SECTION_HEADER_BYTES, headers.length, stringsIndex), FIELD.sectionShape);
  return file;
}
