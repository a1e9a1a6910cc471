// Adds sections for symbols and DWARF to an ELF file that has only its one loaded segment.
import { alignUp, type Image, type Segment } from "../../../core/index.js";
import { type Bytes, characters, concat, dwords, padTo, words } from "../../../core/kit/index.js";
import { dwarfSections } from "./dwarf.js";
import type { DebugFacts, DebugSymbol } from "./facts.js";

const TYPE = { contents: 1, symbols: 2, strings: 3, zeros: 8 };
const [WRITE_LOAD, EXECUTE] = [3, 4];
const [OBJECT, FUNCTION, GLOBAL] = [1, 2, 0x10];
const [SYMBOL_BYTES, SECTION_HEADER_BYTES] = [16, 40];
const [TABLE_OFFSET_FIELD, TABLE_SHAPE_FIELDS] = [32, 46];

class Strings {
  readonly bytes = [0];

  add(name: string): number {
    return this.bytes.push(...characters(name), 0) - name.length - 1;
  }
}

export function withDebugSections(program: Uint8Array, image: Image, facts: DebugFacts): Uint8Array {
  const [body, post] = image.segments as [Segment, Segment];
  const strings = new Strings();
  const parts: Bytes[] = [padTo(program, alignUp(program.length, 4))];
  const headers: Bytes[] = [new Uint8Array(SECTION_HEADER_BYTES)];
  let size = parts[0]!.length;
  const append = (name: number, type: number, bytes: Bytes, details = dwords(0, 0, 1, 0)): void => {
    headers.push([...dwords(name, type, 0, 0, size, bytes.length), ...details]);
    parts.push(padTo(bytes, alignUp(bytes.length, 4)));
    size += parts.at(-1)!.length;
  };

  const bodyAt = program.length - body.size;
  headers.push(
    dwords(strings.add(".text"), TYPE.contents, WRITE_LOAD | EXECUTE, body.origin, bodyAt, body.size, 0, 0, 1, 0),
  );
  const postAt = bodyAt + post.origin - body.origin;
  headers.push(dwords(strings.add(".bss"), TYPE.zeros, WRITE_LOAD, post.origin, postAt, post.size, 0, 0, 1, 0));
  for (const [name, bytes] of Object.entries(dwarfSections(facts))) append(strings.add(name), TYPE.contents, bytes);

  const entryOf = ({ symbol, isCode, segment, address, size: bytes }: DebugSymbol): Bytes => [
    ...dwords(strings.add(symbol.name), address, bytes),
    ...words((symbol.global ? GLOBAL : 0) | (isCode ? FUNCTION : OBJECT), segment === body ? 1 : 2),
  ];
  const locals = [new Uint8Array(SYMBOL_BYTES), ...facts.symbols.filter(({ symbol }) => !symbol.global).map(entryOf)];
  const globals = facts.symbols.filter(({ symbol }) => symbol.global).map(entryOf);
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
  file.set(dwords(size), TABLE_OFFSET_FIELD);
  file.set(words(SECTION_HEADER_BYTES, headers.length, stringsIndex), TABLE_SHAPE_FIELDS);
  return file;
}
