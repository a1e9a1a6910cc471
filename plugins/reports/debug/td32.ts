// The symbol file of Borland's 32-bit debuggers. An address is a section's number and an offset in that section.
import { alignUp } from "../../../core/index.js";
import { type Bytes, characters, concat, dwords, padTo, words } from "../../../core/kit/index.js";
import { type DebugFacts, type DebugSymbol, fitWord, nameBytes, Names } from "./facts.js";

const SIGNATURE = characters("FB0A");
const SUBSECTION = { module: 0x120, moduleSymbols: 0x125, lines: 0x127, globalSymbols: 0x129, names: 0x130 };
const SYMBOL = { end: 0x6, functionReference: 0x20, dataReference: 0x21, data: 0x202, function: 0x205, entry: 0x210 };
const [DIRECTORY_HEADER_BYTES, DIRECTORY_ENTRY_BYTES] = [16, 12];
const FUNCTION_RECORD_BYTES = 48;
const [SYMBOLS_VERSION, IS_CODE] = [2, 1];

interface Place {
  readonly section: number;
  readonly offset: number;
}

interface Layout {
  readonly entry: number;
  placeOf(address: number): Place;
}

function readLayout(program: Uint8Array): Layout {
  const view = new DataView(program.buffer, program.byteOffset, program.length);
  const dword = (offset: number): number => view.getUint32(offset, true);
  const header = dword(0x3c);
  const imageBase = dword(header + 52);
  const length = view.getUint16(header + 6, true);
  const starts = Array.from({ length }, (_, index) => imageBase + dword(header + 248 + 40 * index + 12));
  return {
    entry: imageBase + dword(header + 40),
    placeOf(address) {
      const index = Math.max(
        0,
        starts.findLastIndex((start) => start <= address),
      );
      return { section: index + 1, offset: address - starts[index]! };
    },
  };
}

const aligned = (bytes: Bytes): Uint8Array => padTo(bytes, alignUp(bytes.length, 4));
const far = ({ section, offset }: Place): number[] => [...dwords(offset), ...words(section)];

function record(type: number, ...fields: number[][]): Uint8Array {
  const body = aligned(fields.flat());
  return concat([words(body.length + 2, type), body]);
}

function linesSubsection({ files, runs, code }: DebugFacts, { placeOf }: Layout, names: Names): Uint8Array {
  const { section } = placeOf(code.start);
  const range = ({ start, end }: DebugFacts["code"]): number[] =>
    dwords(placeOf(start).offset, placeOf(end - 1).offset);
  const used = files
    .map((file) => ({ file, own: runs.filter((run) => run.file === file) }))
    .filter(({ own }) => own.length > 0);
  const starts: number[] = [];
  let size = 16 + 4 * used.length;
  const bodies = used.flatMap(({ file, own }) => {
    starts.push(size);
    size += alignUp(6 + 12 * own.length, 4);
    const tables = own.map(({ lines }) =>
      aligned(
        concat([
          words(section, fitWord(lines.length, "lines in a function")),
          lines.flatMap(({ address }) => dwords(placeOf(address).offset)),
          lines.flatMap(({ line }) => words(fitWord(line, "lines in a file"))),
        ]),
      ),
    );
    const head = concat([
      words(fitWord(own.length, "functions in a file")),
      dwords(names.numberOf(nameBytes(file.name))),
      tables.flatMap((table) => dwords((size += table.length) - table.length)),
      own.flatMap(range),
    ]);
    return [aligned(head), ...tables];
  });
  return concat([
    words(used.length, 1),
    starts.flatMap((start) => dwords(start)),
    range(code),
    words(section, 0),
    ...bodies,
  ]);
}

/** The module defines each symbol, and the global table refers to that definition. */
function symbolSubsections(
  symbols: readonly DebugSymbol[],
  { placeOf, entry }: Layout,
  names: Names,
): [Uint8Array, Uint8Array] {
  const references = [record(SYMBOL.entry, far(placeOf(entry)))];
  let offset = 4;
  const definitions = symbols.map(({ symbol, isCode, address, size }) => {
    const place = far(placeOf(address));
    const typeAndName = dwords(0, names.numberOf(symbol.name), 0);
    const kind = isCode ? SYMBOL.functionReference : SYMBOL.dataReference;
    references.push(record(kind, dwords(offset), typeAndName, place, isCode ? dwords(0) : []));
    const extent = dwords(0, offset + FUNCTION_RECORD_BYTES, 0, size, 0, size);
    const definition = isCode
      ? concat([record(SYMBOL.function, extent, place, words(0), typeAndName), record(SYMBOL.end)])
      : record(SYMBOL.data, place, words(0), typeAndName);
    offset += definition.length;
    return definition;
  });
  const globals = concat(references);
  // The header says that there are no hash tables and no type names.
  const header = dwords(0, globals.length, 0, 0, 0, symbols.length, symbols.length, 0);
  return [concat([dwords(SYMBOLS_VERSION), ...definitions]), concat([header, globals])];
}

export function td32File(facts: DebugFacts, program: Uint8Array): Uint8Array {
  const layout = readLayout(program);
  const names = new Names();
  const { section, offset } = layout.placeOf(facts.code.start);
  const module = concat([
    [...words(0, 0, 1), ...characters("CV")],
    dwords(names.numberOf(nameBytes(facts.main.name)), 0, 0, 0, 0),
    [...words(section, IS_CODE), ...dwords(offset, facts.code.end - facts.code.start)],
  ]);
  const [moduleSymbols, globalSymbols] = symbolSubsections(facts.symbols, layout, names);
  const lines = linesSubsection(facts, layout, names);
  const texts = Array.from(names.numbers.keys(), (name) => characters(name.slice(-255)));
  const pool = concat([dwords(texts.length), ...texts.map((text) => [text.length, ...text, 0])]);
  const subsections = [
    { type: SUBSECTION.module, owner: 1, bytes: module },
    { type: SUBSECTION.moduleSymbols, owner: 1, bytes: moduleSymbols },
    { type: SUBSECTION.lines, owner: 1, bytes: lines },
    { type: SUBSECTION.globalSymbols, owner: 0, bytes: globalSymbols },
    { type: SUBSECTION.names, owner: 0, bytes: aligned(pool) },
  ];
  let end = 8;
  const entries = subsections.map(({ type, owner, bytes }) => [
    ...words(type, owner),
    ...dwords((end += bytes.length) - bytes.length, bytes.length),
  ]);
  const directory = concat([
    words(DIRECTORY_HEADER_BYTES, DIRECTORY_ENTRY_BYTES),
    dwords(entries.length, 0, 0),
    ...entries,
  ]);
  const trailer = [...SIGNATURE, ...dwords(end + directory.length + 8)];
  return concat([SIGNATURE, dwords(end), ...subsections.map(({ bytes }) => bytes), directory, trailer]);
}
