import render from "#generated/templates/reports/listing.js";
import { baseName, lineText, locate, printInstruction, readable, symbolsIn, withExtension } from "../../core/index.js";
import type { Bits, Chunk, Image, Instruction, InstructionSet, LinkSymbol, PlacedChunk } from "../../core/index.js";
import type { PlacedNode, Plugin, Position, Segment, SymbolNamer } from "../../core/index.js";
import { dataLines } from "./listing-data.js";

type Row =
  | { readonly source: { readonly file: string; readonly line: number; readonly text: string } }
  | { readonly label: string; readonly opensChunk?: boolean }
  | { readonly address: string; readonly bytes: string; readonly text: string };

/** No instruction's bytes are cut, though a few are wider than the column. */
const BYTES_IN_COLUMN = 11;
const LONGEST_SOURCE_TEXT = 240;

function hex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

/** Numbers the compiler's own labels, whose names repeat. */
function symbolNamer(): SymbolNamer {
  const numbers = new Map<LinkSymbol, number>();
  return (symbol) => {
    const { name, kind, formula, position } = symbol;
    if (formula || (kind !== "internal" && kind !== "constant")) return position ? readable(name, position.file) : name;
    if (!numbers.has(symbol)) numbers.set(symbol, numbers.size + 1);
    return `${name}.${numbers.get(symbol)}`;
  };
}

/** Builds the rows of one segment. */
class SegmentListing {
  readonly rows: Row[] = [];
  private lastLine: string | undefined;
  private next: number;

  constructor(
    private readonly segment: Segment,
    private readonly instructions: InstructionSet,
    private readonly nameOf: SymbolNamer,
    private readonly used: ReadonlySet<LinkSymbol>,
  ) {
    this.next = segment.origin;
  }

  addChunk({ chunk, address, size, nodes }: PlacedChunk): void {
    const gap = chunk.alignment ? `align ${chunk.alignment.boundary}` : "; the file's own structure";
    if (address > this.next) this.addBytes(this.next, address - this.next, gap);
    this.rows.push({ label: this.nameOf(chunk.symbol), opensChunk: true });
    for (const placed of nodes) this.addNode(placed, chunk);
    this.next = address + size;
  }

  private addNode({ node, address, size }: PlacedNode, { bits, symbol }: Chunk): void {
    if (node.kind === "label" && (node.symbol.kind !== "internal" || this.used.has(node.symbol)))
      this.rows.push({ label: this.nameOf(node.symbol) });
    if (size === 0) return;
    if (node.kind === "space") this.addBytes(address, size, `db ${size} dup ?`);
    if (node.kind === "align") this.addBytes(address, size, `align ${node.boundary}`);
    if (node.kind === "instruction" || node.kind === "data") this.addSource(node.position);
    if (node.kind === "instruction") this.addBytes(address, size, this.instructionText(node, size, bits), size);
    if (node.kind === "data") {
      for (const line of dataLines(node, symbol, this.nameOf))
        this.addBytes(address + line.offset, line.size, line.text);
    }
  }

  private instructionText(node: Instruction, size: number, bits: Bits): string {
    const text = printInstruction(node, this.nameOf).replace(
      /^int (\d\d+)$/,
      (_, digits) => `int 0x${hex(Number(digits), 2)}`,
    );
    if (!this.instructions.isBranch(node.op) || node.operands[0]?.kind !== "immediate") return text;
    const isSingle = (["short", "near"] as const).some(
      (reach) => this.instructions.encode({ ...node, reach }, bits)?.bytes.length === size,
    );
    return isSingle ? text : `${text} ; out of reach, so by way of a jmp`;
  }

  private addSource(position: Position | undefined): void {
    if (!position) return;
    const { file } = position;
    const { line } = locate(position);
    const key = `${file.path}:${line}`;
    if (key === this.lastLine) return;
    this.lastLine = key;
    const text = readable(lineText(file, line).trim().slice(0, LONGEST_SOURCE_TEXT), file);
    this.rows.push({ source: { file: file.name, line, text } });
  }

  private addBytes(address: number, size: number, text: string, most = BYTES_IN_COLUMN): void {
    const start = address - this.segment.origin;
    const held = this.segment.bytes.subarray(start, start + size);
    const shown = held.length > most ? held.subarray(0, most - 1) : held;
    const bytes = Array.from(shown, (byte) => hex(byte, 2)).join("") + (shown === held ? "" : "..");
    this.rows.push({ address: hex(address, 8), bytes: bytes.padEnd(2 * BYTES_IN_COLUMN), text });
  }
}

function listingOf(image: Image, program: string, instructions: InstructionSet): string {
  const nameOf = symbolNamer();
  const used = new Set(image.program.chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn)));
  const segments = image.segments.map((segment) => {
    const listing = new SegmentListing(segment, instructions, nameOf, used);
    for (const placed of image.chunks) if (placed.segment === segment) listing.addChunk(placed);
    return { name: segment.name, rows: listing.rows };
  });
  return render({ program, segments: segments.filter(({ rows }) => rows.length > 0) });
}

/** /LST */
export const listing: Plugin = {
  name: "listing",
  apply({ hooks, options, instructions }) {
    const wanted = options.declare({
      type: "flag",
      name: "LST",
      long: "listing",
      borrowed: ["S"],
      group: "reports",
      help: "write NAME.lst, with the addresses, bytes and instructions of each source line",
    });
    hooks.done.tap("listing", (files, image) => {
      if (!wanted.value) return;
      const { path } = files[0]!;
      const text = listingOf(image, baseName(path), instructions);
      files.push({ path: withExtension(path, ".lst"), bytes: new TextEncoder().encode(text) });
    });
  },
};
