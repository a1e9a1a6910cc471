// The symbol table of Turbo Debugger 4 for DOS. Its indexes count from 1.
import { alignUp, baseName, type Image, type Segment, withExtension } from "../../../core/index.js";
import { characters, concat, dwords, padTo, words } from "../../../core/kit/index.js";
import { type DebugFacts, fitWord, nameBytes, Names } from "./facts.js";

const [MAGIC, VERSION] = [0x52fb, 0x403];
const [HEADER_BYTES, EXTENSION_BYTES] = [128, 56];
const [CASE_SENSITIVE, LANGUAGE_C] = [1, 1];
const [TINY, SMALL] = [0, 1];
/** The coverage map of the one segment, and the optimisation flags of the one module. */
const EMPTY_TABLES = 6;
const PSP_PARAGRAPH = -0x10;

/** Segments are in paragraphs from where the file's body is loaded; a COM file's count from its PSP. */
function paragraphOf(segment: Segment, image: Image, format: string): number {
  if (format === "TEXE") return PSP_PARAGRAPH;
  const code = image.segments[0]!;
  return format === "EXE" && segment !== code ? alignUp(code.size, 16) / 16 : 0;
}

export function turboDebuggerFile(facts: DebugFacts, image: Image, format: string, programBytes: number): Uint8Array {
  const { main, runs, files, code } = facts;
  const names = new Names();
  const symbols = facts.symbols
    .toSorted((a, b) => (a.symbol.name < b.symbol.name ? -1 : 1))
    .map(({ symbol, segment, address }) => [
      ...dwords(names.numberOf(symbol.name), 0),
      ...words(address, paragraphOf(segment, image, format), 0),
    ]);
  const sources = files.map(({ name }) => dwords(names.numberOf(nameBytes(name)), 0));
  const lines = runs.flatMap((run) =>
    run.lines.map(({ line, address }) => words(fitWord(line, "lines in a file"), address)),
  );
  let linesSoFar = 0;
  const correlations = runs.map((run) => [
    ...words(1, files.indexOf(run.file) + 1),
    ...dwords(1 + (linesSoFar += run.lines.length) - run.lines.length),
    ...words(run.lines.length),
  ]);
  const tables = concat([
    ...symbols,
    dwords(names.numberOf(nameBytes(withExtension(baseName(main.name), "")))),
    [LANGUAGE_C, format === "EXE" ? SMALL : TINY, ...dwords(0), ...words(0, 1, files.length, 1, runs.length)],
    ...sources,
    ...lines,
    words(1, paragraphOf(image.segments[0]!, image, format), code.start, code.end - code.start, 0, 0, 1, runs.length),
    ...correlations,
    new Uint8Array(EMPTY_TABLES),
  ]);
  const pool = concat(Array.from(names.numbers.keys(), (name) => characters(`${name}\0`)));
  const header = concat([
    words(MAGIC, VERSION),
    dwords(pool.length, names.numbers.size, 0, 0), // No types, and no members.
    dwords(symbols.length, symbols.length, 1, 0, 0), // All global, in one module, with no locals or scopes.
    dwords(lines.length, files.length, 1, runs.length, programBytes, 0),
    [CASE_SENSITIVE, ...words(0, 0), 0, ...words(EXTENSION_BYTES)],
    dwords(0, 0, 0, 0, 0, 0, tables.length),
  ]);
  return concat([padTo(header, HEADER_BYTES), tables, pool]);
}
