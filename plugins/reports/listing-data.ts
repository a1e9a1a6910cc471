// Shows data as the db, dw and dd lines that would make it.
import { immediate, printOperand, type Data, type LinkSymbol, type SymbolNamer } from "../../core/index.js";

export interface DataLine {
  readonly offset: number;
  readonly size: number;
  readonly text: string;
}

const WORDS: Readonly<Record<number, string>> = { 1: "db", 2: "dw", 4: "dd", 8: "dq" };
const BYTES_IN_LINE = 8;
const CHARACTERS_IN_LINE = 48;
const SHORTEST_TEXT = 4;
/** An included picture would otherwise bury the code. */
const MOST_LINES = 256;

function isPlainCharacter(byte: number): boolean {
  const character = String.fromCharCode(byte);
  return character >= " " && character <= "~" && character !== '"' && character !== "\\";
}

function runLength(bytes: Uint8Array, belongs: (byte: number) => boolean): number {
  const end = bytes.findIndex((byte) => !belongs(byte));
  return end < 0 ? bytes.length : end;
}

function textLength(bytes: Uint8Array): number {
  const length = runLength(bytes.subarray(0, CHARACTERS_IN_LINE), isPlainCharacter);
  return length < SHORTEST_TEXT ? 0 : length;
}

/** The line for the first few of `bytes`. */
function plainLine(bytes: Uint8Array, unit: number): Omit<DataLine, "offset"> {
  const repeats = runLength(bytes, (byte) => byte === bytes[0]);
  const size = repeats - (repeats % unit);
  if (size > BYTES_IN_LINE) return { size, text: `db ${size} dup ${bytes[0]}` };
  return unit > 1 && bytes.length >= unit ? wordLine(bytes, unit) : byteLine(bytes);
}

function wordLine(bytes: Uint8Array, unit: number): Omit<DataLine, "offset"> {
  const count = Math.floor(Math.min(bytes.length, BYTES_IN_LINE) / unit);
  const values = Array.from({ length: count }, (_, number) =>
    bytes.subarray(number * unit, (number + 1) * unit).reduceRight((value, byte) => value * 256 + byte, 0),
  );
  return {
    size: count * unit,
    text: `${WORDS[unit]} ${values.map((value) => printOperand(immediate(value))).join(", ")}`,
  };
}

function byteLine(bytes: Uint8Array): Omit<DataLine, "offset"> {
  const characters = textLength(bytes);
  if (characters) return { size: characters, text: `db "${String.fromCharCode(...bytes.subarray(0, characters))}"n` };
  let size = 1;
  while (size < Math.min(bytes.length, BYTES_IN_LINE) && !textLength(bytes.subarray(size))) size++;
  return { size, text: `db ${bytes.subarray(0, size).join(", ")}` };
}

export function dataLines(
  { bytes, references }: Data,
  { kind, typeName = "" }: LinkSymbol,
  nameOf: SymbolNamer,
): DataLine[] {
  const unit =
    kind !== "variable" ? 1 : /^(?:word|short)$/.test(typeName) ? 2 : /^(?:dword|long)$/.test(typeName) ? 4 : 1;
  const pending = references.toSorted((a, b) => b.offset - a.offset);
  const lines: DataLine[] = [];
  for (let offset = 0; offset < bytes.length; offset += lines.at(-1)!.size) {
    const reference = pending.at(-1);
    if (lines.length === MOST_LINES) {
      lines.push({ offset, size: bytes.length - offset, text: `; ${bytes.length - offset} more bytes` });
    } else if (reference?.offset === offset) {
      const { size, value, symbol } = pending.pop()!;
      lines.push({ offset, size, text: `${WORDS[size]} ${printOperand(immediate(value, symbol), nameOf)}` });
    } else {
      lines.push({ offset, ...plainLine(bytes.subarray(offset, reference?.offset), unit) });
    }
  }
  return lines;
}
