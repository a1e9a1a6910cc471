// DWARF 3: one compilation unit with its functions, its globals and its lines.
import { type Bytes, characters, concat, dwords, words } from "../../../core/kit/index.js";
import { type DebugFacts, type DebugSymbol, nameBytes, type Run } from "./facts.js";

const VERSION = 3;
const UNIT_HEADER_BYTES = 11;
const [LANGUAGE_C, AT_ADDRESS] = [2, 3];
const TAG = { array: 0x01, unit: 0x11, range: 0x21, scalar: 0x24, function: 0x2e, variable: 0x34 };
const FORM = { address: 0x01, dword: 0x06, string: 0x08, block: 0x0a, byte: 0x0b, flag: 0x0c, reference: 0x13 };
/** Each attribute's number, and its form. */
const AT = {
  location: [0x02, FORM.block],
  name: [0x03, FORM.string],
  size: [0x0b, FORM.byte],
  lines: [0x10, FORM.dword],
  start: [0x11, FORM.address],
  end: [0x12, FORM.address],
  language: [0x13, FORM.byte],
  count: [0x37, FORM.dword],
  encoding: [0x3e, FORM.byte],
  external: [0x3f, FORM.flag],
  type: [0x49, FORM.reference],
};
/** An entry begins with its tag, which serves as the number of its shape too. */
const SHAPES = [
  { tag: TAG.unit, hasChildren: 1, attributes: [AT.name, AT.language, AT.start, AT.end, AT.lines] },
  { tag: TAG.scalar, hasChildren: 0, attributes: [AT.name, AT.size, AT.encoding] },
  { tag: TAG.array, hasChildren: 1, attributes: [AT.type] },
  { tag: TAG.range, hasChildren: 0, attributes: [AT.count] },
  { tag: TAG.function, hasChildren: 0, attributes: [AT.name, AT.external, AT.start, AT.end] },
  { tag: TAG.variable, hasChildren: 0, attributes: [AT.name, AT.external, AT.type, AT.location] },
];
const [FLOAT, SIGNED, SIGNED_CHARACTER, UNSIGNED] = [4, 5, 6, 7];
const SCALARS = new Map([
  ["char", { size: 1, encoding: SIGNED_CHARACTER }],
  ["byte", { size: 1, encoding: UNSIGNED }],
  ["short", { size: 2, encoding: SIGNED }],
  ["word", { size: 2, encoding: UNSIGNED }],
  ["long", { size: 4, encoding: SIGNED }],
  ["dword", { size: 4, encoding: UNSIGNED }],
  ["qword", { size: 8, encoding: UNSIGNED }],
  ["float", { size: 4, encoding: FLOAT }],
  ["double", { size: 8, encoding: FLOAT }],
]);
const STEP = { row: 1, address: 2, line: 3, file: 4 };
const [END_SEQUENCE, SET_ADDRESS] = [1, 2];
const STANDARD_OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];

const text = (name: string): number[] => characters(`${name}\0`);

/** The signed form, which a reader of the unsigned one takes too when the number is not negative. */
function leb128(value: number): number[] {
  const low = value & 0x7f;
  return value >= -0x40 && value < 0x40 ? [low] : [low | 0x80, ...leb128(value >> 7)];
}

function withLength(...parts: Bytes[]): Uint8Array {
  const body = concat(parts);
  return concat([dwords(body.length), body]);
}

function sequence({ lines, start, end }: Run, file: number): number[] {
  let last = { address: start, line: 1 };
  const rows = lines.flatMap((row) => {
    const steps = [
      STEP.address,
      ...leb128(row.address - last.address),
      STEP.line,
      ...leb128(row.line - last.line),
      STEP.row,
    ];
    last = row;
    return steps;
  });
  const opening = [0, 5, SET_ADDRESS, ...dwords(start), STEP.file, ...leb128(file)];
  return [...opening, ...rows, STEP.address, ...leb128(end - last.address), 0, 1, END_SEQUENCE];
}

function lineTable({ files, runs }: DebugFacts): Uint8Array {
  // Instructions of any length, every row a statement, and a range for special steps, which are not used.
  const rules = [1, 1, 0, 1, STANDARD_OPERAND_COUNTS.length + 1, ...STANDARD_OPERAND_COUNTS];
  const header = withLength(rules, [0], ...files.map(({ name }) => [...text(nameBytes(name)), 0, 0, 0]), [0]);
  return withLength(words(VERSION), header, concat(runs.map((run) => sequence(run, files.indexOf(run.file) + 1))));
}

/** A pointer is shown as a number, and a struct as its bytes. */
function scalarOf({ symbol: { typeName = "" }, size }: DebugSymbol): string {
  const name = typeName.includes("*") ? "dword" : typeName;
  return SCALARS.has(name) && size % SCALARS.get(name)!.size === 0 ? name : "byte";
}

function unit({ main, code, symbols }: DebugFacts): Uint8Array {
  const entries: Bytes[] = [];
  let size = UNIT_HEADER_BYTES;
  const add = (...bytes: number[]): number => {
    entries.push(bytes);
    return (size += bytes.length) - bytes.length;
  };
  add(TAG.unit, ...text(nameBytes(main.name)), LANGUAGE_C, ...dwords(code.start, code.end, 0));
  const types = new Map(
    Array.from(SCALARS, ([name, scalar]) => [name, add(TAG.scalar, ...text(name), scalar.size, scalar.encoding)]),
  );
  for (const each of symbols) {
    const { symbol, address } = each;
    const named = [...text(symbol.name), Number(Boolean(symbol.global))];
    if (!each.isCode) {
      const scalar = scalarOf(each);
      const count = each.size / SCALARS.get(scalar)!.size;
      const element = types.get(scalar)!;
      const type = count === 1 ? element : add(TAG.array, ...dwords(element), TAG.range, ...dwords(count), 0);
      add(TAG.variable, ...named, ...dwords(type), 5, AT_ADDRESS, ...dwords(address));
    } else if (symbol.kind === "function" && symbol.position?.file.builtIn === false) {
      add(TAG.function, ...named, ...dwords(address, address + each.size));
    }
  }
  return withLength(words(VERSION), dwords(0), [4], concat(entries), [0]);
}

/** The sections' contents, by name. */
export function dwarfSections(facts: DebugFacts): Record<string, Uint8Array> {
  const shapes = SHAPES.map(({ tag, hasChildren, attributes }) => [tag, tag, hasChildren, ...attributes.flat(), 0, 0]);
  return { ".debug_abbrev": concat([...shapes, [0]]), ".debug_info": unit(facts), ".debug_line": lineTable(facts) };
}
