// The numbers that symbols stand for. Data lies in memory; code does not, and its addresses only tell pieces apart.
import type { Chunk, Compilation, LinkSymbol, LinkValue, Node, Position, Program } from "../../../core/index.js";
import { fail, internalSymbol, Layout } from "../../../core/index.js";
import { append } from "../../../core/passes/index.js";
import { original, type Steps } from "./steps.js";

/** Far above the data, so that reading or writing through an address of code traps. */
export const FIRST_FUNCTION = 0x7f000000;
const FIRST_LABEL = 0x7f800000;
const LAST_ADDRESS = 0x7fffffff;
/** Addresses are 2 to the power of this apart, so that a step from one does not land on the next. */
export const SPACING_BITS = 6;

const MOST_ADDRESSES = ((FIRST_LABEL - FIRST_FUNCTION) >> SPACING_BITS) - 1;

export const CODE_AS_DATA = "WebAssembly keeps code outside memory, so it cannot be read, changed or measured";

export function isCodeAddress(address: number): boolean {
  return address >= FIRST_FUNCTION && address <= LAST_ADDRESS;
}

/** The labels that a chunk's jumps through pointers may lead to. They have consecutive addresses. */
export interface LocalTargets {
  readonly first: number;
  readonly places: readonly number[];
}

/** The chunk without its code, if anything is left. */
function dataIn(chunk: Chunk, steps: Steps): Chunk[] {
  const isCode = (node: Node): boolean =>
    node.kind === "instruction" || (node.kind === "label" && steps.isCode(node.symbol));
  if (chunk.kind !== "procedure" && !steps.isCode(chunk.symbol) && !chunk.nodes.some(isCode)) return [chunk];
  const nodes = chunk.nodes.filter((node) => !isCode(node));
  if (steps.isCode(chunk.symbol) && nodes.every(({ kind }) => kind === "align")) return [];
  const symbol = steps.isCode(chunk.symbol) ? internalSymbol("data") : chunk.symbol;
  return [{ kind: "raw", symbol, section: "data", nodes, bits: chunk.bits, dynamic: chunk.dynamic }];
}

export class Addresses {
  readonly layout: Layout;
  /** The places that pointers may call, each with its index in the table. */
  readonly table = new Map<number, number>();
  readonly localTargets = new Map<Chunk, LocalTargets>();
  private readonly labels = new Map<number, number>();
  private readonly numbered = new Map<LinkSymbol, number>();
  private readonly constants = new Map<LinkSymbol, Uint8Array>();
  /** The symbols that are known to have nothing to do with code. */
  private readonly plain = new Set<LinkSymbol>();

  constructor(
    program: Program,
    compilation: Compilation,
    private readonly steps: Steps,
  ) {
    const chunks = program.chunks.flatMap((chunk) => dataIn(chunk, steps));
    this.layout = new Layout({ ...program, chunks }, compilation, this.numbered);
    this.layout.settle();
    this.numberLabels(chunks, compilation);
    for (const { kind, symbol, nodes } of chunks) {
      for (const node of nodes) {
        if (node.kind !== "data") continue;
        if (kind === "constant" && nodes.length === 1 && node.references.length === 0)
          this.constants.set(symbol, node.bytes);
        for (const reference of node.references) this.valueOf(reference, reference.size, node.position);
      }
    }
  }

  /** Notes that the program uses a symbol as a value. */
  take(symbol: LinkSymbol): void {
    if (!this.steps.isCode(symbol)) return;
    const place = this.steps.placeOf({ symbol, value: 0 })!;
    if (!this.labels.has(place) && !this.table.has(place)) this.table.set(place, this.table.size + 1);
    const address = this.labels.get(place) ?? FIRST_FUNCTION + (this.table.get(place)! << SPACING_BITS);
    if (Math.max(this.table.size, this.labels.size) > MOST_ADDRESSES)
      fail(
        `WebAssembly output can take the addresses of at most ${MOST_ADDRESSES} functions, and as many labels`,
        symbol.position,
      );
    const step = this.steps.all[place]!;
    const boundary = step.kind === "instruction" && step.chunk.symbol === symbol ? step.chunk.alignment?.boundary : 1;
    if (boundary && (1 << SPACING_BITS) % boundary !== 0)
      fail(`in WebAssembly, the address of '${symbol.name}' cannot be aligned to ${boundary} bytes`, symbol.position);
    this.numbered.set(original(symbol), address);
  }

  /** The value for a field of `size` bytes. */
  valueOf(link: LinkValue, size: number, position: Position | undefined): number {
    const { symbol, value } = link;
    if (!symbol) return value;
    if (value !== 0 || !this.steps.isCode(symbol)) {
      if (this.involvesCode(symbol)) fail(CODE_AS_DATA, position);
    } else if (size < 4) fail(`in WebAssembly, the address of '${symbol.name}' needs 32 bits`, position);
    this.take(symbol);
    if (this.layout.anchorOf(symbol, position).kind === "external")
      fail(`'${symbol.name}' is external, and WebAssembly output can import only functions`, position);
    const address = this.layout.valueOf(link);
    return Number.isNaN(address) ? fail("this arithmetic on addresses divides by zero", position) : address;
  }

  /** The bytes of what is never written to. */
  constantAt(symbol: LinkSymbol): Uint8Array | undefined {
    return this.constants.get(symbol);
  }

  private involvesCode(symbol: LinkSymbol): boolean {
    if (this.plain.has(symbol)) return false;
    const parts = new Set([symbol]);
    for (const each of parts) {
      if (this.steps.isCode(each) || each.measures === "code" || this.spansCode(each)) return true;
      for (const side of each.formula ? [each.formula.left, each.formula.right] : [])
        if (side.symbol && !this.plain.has(side.symbol)) parts.add(side.symbol);
    }
    for (const each of parts) this.plain.add(each);
    return false;
  }

  /** Whether it is the distance between two labels that have instructions between them. */
  private spansCode({ formula }: LinkSymbol): boolean {
    const ends = formula?.operator === "-" ? [formula.left.symbol, formula.right.symbol] : [];
    const [left, right] = ends.map((end) => end && this.steps.codeBefore.get(original(end)));
    return left !== undefined && right !== undefined && left !== right && ends.some((end) => end!.kind !== "variable");
  }

  /** A label whose own chunk jumps through a pointer is taken to be there for that jump. */
  private numberLabels(data: readonly Chunk[], { instructions }: Compilation): void {
    const { steps } = this;
    const jumping = new Set<Chunk>();
    const taken = new Set<LinkSymbol | undefined>();
    for (const { nodes } of data)
      for (const node of nodes) if (node.kind === "data") for (const { symbol } of node.references) taken.add(symbol);
    for (const step of steps.all) {
      if (step.kind !== "instruction") continue;
      const { flow, hasTarget } = instructions.traits(step.node.op);
      for (const operand of step.node.operands) {
        if (flow === "jump" && operand.kind !== "immediate") jumping.add(step.chunk);
        if (operand.kind !== "register" && !(hasTarget && operand.kind === "immediate")) taken.add(operand.symbol);
      }
    }
    const functions = new Set([...steps.places].flatMap(([{ kind }, place]) => (kind === "function" ? place : [])));
    const found = new Map<Chunk, number[]>();
    for (const place of new Set([...taken].map((symbol) => symbol && steps.places.get(original(symbol))))) {
      const step = steps.all[place ?? -1];
      if (step?.kind === "instruction" && jumping.has(step.chunk) && !functions.has(place!))
        append(found, step.chunk, place!);
    }
    const next = (): number => FIRST_LABEL + (this.labels.size << SPACING_BITS);
    for (const [chunk, places] of found) {
      this.localTargets.set(chunk, { first: next(), places });
      for (const place of places) this.labels.set(place, next());
    }
  }
}
