// Turns an image into the rows that the page shows, each with the lines that it came from.
import { immediate, locate, printInstruction, printOperand, symbolsIn } from "cmmc/browser";
import type { Data, Image, LinkSymbol, Node, PlacedChunk, PlacedNode, Position, SymbolNamer } from "cmmc/browser";
import { type CodeOrigin, originsOf } from "cmmc/passes";
import type { WorkFile } from "../work/work.js";
import type { Part, Place, Row, Stretch } from "./protocol.js";
import { WasmText } from "./wasm-text.js";

const MOST_BYTES_SHOWN = 8;
const MOST_CHARACTERS_SHOWN = 60;
const MOST_PLACES = 64;

function hexOf(bytes: Uint8Array): string {
  const shown = bytes.length > MOST_BYTES_SHOWN ? bytes.subarray(0, MOST_BYTES_SHOWN - 1) : bytes;
  const digits = Array.from(shown, (byte) => byte.toString(16).toUpperCase().padStart(2, "0"));
  return digits.join("") + (shown === bytes ? "" : "…");
}

function dataText({ bytes, references }: Data, { typeName = "", size }: LinkSymbol, nameOf: SymbolNamer): string {
  const more = (shown: number): string => (bytes.length > shown ? ", …" : "");
  const [first] = references;
  if (first?.offset === 0) {
    const value = printOperand(immediate(first.value, first.symbol), nameOf);
    return `${first.size === 2 ? "dw" : "dd"} ${value}${more(first.size)}`;
  }
  if (size === bytes.length && (size === 2 ? /^(word|short|int)$/ : /^(dword|long)$/).test(typeName) && size <= 4)
    return `${size === 2 ? "dw" : "dd"} ${printOperand(immediate(bytes.reduceRight((sum, byte) => sum * 256 + byte, 0)))}`;
  const text = String.fromCharCode(...bytes.subarray(0, MOST_CHARACTERS_SHOWN));
  if (!/^[ -~\t\r\n]{3,}\0?$/.test(text))
    return `db ${bytes.subarray(0, MOST_BYTES_SHOWN).join(", ")}${more(MOST_BYTES_SHOWN)}`;
  const pieces = text.match(/[ !#-~]+|[^]/g)!.map((each) => (/[ !#-~]/.test(each) ? `"${each}"` : each.charCodeAt(0)));
  return `db ${pieces.join(", ")}${more(MOST_CHARACTERS_SHOWN)}`;
}

class Lister {
  private readonly lines: ReadonlyMap<string, readonly string[]>;
  private readonly used: ReadonlySet<LinkSymbol>;
  private readonly numbers = new Map<LinkSymbol, number>();

  constructor(
    image: Image,
    files: readonly WorkFile[],
    private readonly wasm: WasmText | undefined,
  ) {
    this.lines = new Map(files.map(({ name, text }) => [name, text.split(/\r\n?|\n/)]));
    this.used = new Set(image.program.chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn)));
  }

  partOf(placed: PlacedChunk): Part {
    const { chunk, size } = placed;
    const stretches: Stretch[] = [];
    let labels: Row[] = [];
    for (const [node, rows] of this.rowsOf(placed)) {
      if (node.kind === "label") labels.push(...rows);
      if (node.kind === "label" || rows.length === 0) continue;
      const places = this.placesOf(node, chunk.symbol);
      if (JSON.stringify(places) !== JSON.stringify(stretches.at(-1)?.places)) {
        const source = places[0] ? (this.lines.get(places[0].file)![places[0].line - 1] ?? "") : "";
        stretches.push({ places, source: source.trim().slice(0, 200), rows: [] });
      }
      for (const row of [...labels, ...rows]) stretches.at(-1)!.rows.push(row);
      labels = [];
    }
    stretches.at(-1)?.rows.push(...labels);
    const isOwn = stretches.some(({ places }) => places.length > 0);
    const kind = !isOwn ? "library" : chunk.section === "code" ? "code" : "data";
    return { name: this.nameOf(chunk.symbol), kind, size, stretches };
  }

  /** Numbers the compiler's own labels, whose names repeat. */
  private readonly nameOf: SymbolNamer = (symbol) => {
    const { name, kind, formula } = symbol;
    if (formula || (kind !== "internal" && kind !== "constant")) return name;
    if (!this.numbers.has(symbol)) this.numbers.set(symbol, this.numbers.size + 1);
    return `${name}.${this.numbers.get(symbol)}`;
  };

  private rowsOf({ chunk, nodes, address, size }: PlacedChunk): (readonly [Node, Row[]])[] {
    if (!this.wasm || chunk.section !== "code")
      return nodes.map((placed) => [placed.node, this.rowsOfNode(placed, chunk.symbol)]);
    const rows = nodes.map(({ node }) => [node, [] as Row[]] as const);
    let index = 0;
    for (const { offset, bytes, text } of this.wasm.functionAt(address, size)) {
      while (index + 1 < nodes.length && nodes[index + 1]!.address <= offset) index++;
      rows[index]![1].push({ address: offset, size: bytes.length, bytes: hexOf(bytes), text });
    }
    return rows;
  }

  private rowsOfNode({ node, address, size, bytes }: PlacedNode, owner: LinkSymbol): Row[] {
    if (node.kind === "label") {
      const isShown = node.symbol.kind !== "internal" || this.used.has(node.symbol);
      return isShown ? [{ size: 0, bytes: "", text: `${this.nameOf(node.symbol)}:` }] : [];
    }
    return size === 0 ? [] : [{ address, size, bytes: hexOf(bytes), text: this.textOf(node, size, owner) }];
  }

  private textOf(node: Node, size: number, owner: LinkSymbol): string {
    if (node.kind === "data") return dataText(node, owner, this.nameOf);
    if (node.kind === "align") return `align ${node.boundary}`;
    if (node.kind !== "instruction") return `db ${size} dup ?`;
    const inHex = (_: string, digits: string): string => `int 0x${Number(digits).toString(16).toUpperCase()}`;
    return printInstruction(node, this.nameOf).replace(/^int (\d\d+)$/, inHex);
  }

  private placesOf(node: Node, owner: LinkSymbol): Place[] {
    const position = "position" in node ? node.position : undefined;
    // A WebAssembly function's bytes have the position of the instruction that they stand for.
    const origins = new Set<CodeOrigin>(originsOf({ position } as Parameters<typeof originsOf>[0]));
    for (const { call = [] } of origins) for (const each of call) origins.add(each);
    const positions = origins.size > 0 ? [...origins].map((each) => each.position) : [position ?? owner.position];
    const places = positions.flatMap((each) => this.placeOf(each) ?? []);
    return [...new Map(places.map((place) => [`${place.line} ${place.file}`, place])).values()].slice(0, MOST_PLACES);
  }

  private placeOf(position: Position | undefined): Place | undefined {
    if (!position || position.file.builtIn || !this.lines.has(position.file.path)) return undefined;
    return { file: position.file.path, line: locate(position).line };
  }
}

/** `module` is the output, if that is WebAssembly. */
export function partsOf(image: Image, files: readonly WorkFile[], module: Uint8Array | undefined): Part[] {
  const lister = new Lister(image, files, module && new WasmText(module as Uint8Array<ArrayBuffer>, image));
  return image.chunks.filter(({ size }) => size > 0).map((placed) => lister.partOf(placed));
}
