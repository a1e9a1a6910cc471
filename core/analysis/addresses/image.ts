// The regions that the program's symbols stand for, and what its variables hold at the start.
import { type Node, symbolsIn } from "../../ir/nodes.js";
import { type Chunk, labelsOf, type Program } from "../../ir/program.js";
import type { Formula, LinkSymbol, LinkValue } from "../../ir/symbols.js";
import { Access } from "../../isa/effects.js";
import type { InstructionSet } from "../../isa/instruction-set.js";
import { alignUp } from "../../link/placing.js";
import { isCompiled } from "../code-ranges.js";
import { effectTable } from "../effects.js";
import { Area } from "./area.js";
import type { Arithmetic } from "./arithmetic.js";
import { isInLibrary, type Memory } from "./memory.js";
import type { Cell, Network } from "./network.js";
import { CODE, NUMBER, Region, UNKNOWN } from "./regions.js";
import { ANY, exactly } from "./spans.js";

export interface Tools {
  readonly network: Network;
  readonly arithmetic: Arithmetic;
  readonly memory: Memory;
  readonly instructions: InstructionSet;
}

export interface ImageFacts {
  readonly program: Program;
  readonly code: ReadonlySet<Chunk>;
  readonly imageBase: number;
}

/** More than an instruction takes on average, even with its function's frame. */
const INSTRUCTION_BYTES = 8;
/** More than the headers take, with the gaps between segments. */
const SLACK = 0x4000;

function bytesOf(node: Node): number {
  if (node.kind === "instruction") return INSTRUCTION_BYTES;
  return node.kind === "data" ? node.bytes.length : node.kind === "space" ? node.size : 0;
}

function isText({ kind, nodes }: Chunk): boolean {
  const isPrintable = (byte: number): boolean => (byte >= 32 && byte < 127) || [0, 9, 10, 13].includes(byte);
  return kind === "string" && nodes.every((node) => node.kind === "data" && node.bytes.every(isPrintable));
}

export class ImageRegions {
  /** The imports whose addresses have been asked for. */
  readonly imports = new Map<Region, LinkSymbol>();
  private readonly regions = new Map<LinkSymbol, Region>();
  private readonly addresses = new Map<LinkSymbol, Cell>();
  /** The variables that are read by name, or whose addresses are taken. */
  private readonly read = new Set<LinkSymbol>();
  private readonly accessed = new Set<LinkSymbol>();
  private readonly namedByProgram: ReadonlySet<LinkSymbol>;
  private readonly contents: [Area, number, Chunk, Node][] = [];
  private readonly imageEnd: number;
  /** All strings that are plain text count as one. */
  private text: Region | undefined;
  /** For a name that only the linker knows, such as the start of the post area. */
  private readonly post = new Region("variable");

  constructor(
    private readonly tools: Tools,
    private readonly facts: ImageFacts,
  ) {
    const { chunks } = facts.program;
    const nodes = chunks.flatMap((chunk) => chunk.nodes);
    this.imageEnd = nodes.reduce((end, node) => end + bytesOf(node), facts.imageBase + SLACK);
    for (const node of nodes) this.noteUses(node);
    const own = chunks.filter(({ symbol }) => !symbol.position?.file.builtIn);
    this.namedByProgram = new Set(own.flatMap((chunk) => chunk.nodes.flatMap(symbolsIn)));
    this.placeFile(chunks.filter(({ section }) => section !== "post"));
    const post = chunks.filter(({ section }) => section === "post");
    this.post.area = this.placeRun(post.filter(({ dynamic }) => !dynamic));
    for (const chunk of post) if (chunk.dynamic) this.placeRun([chunk]);
    for (const [area, offset, chunk, node] of this.contents) this.fill(area, offset, chunk, node);
  }

  valueOf({ symbol, value }: LinkValue): Cell {
    const { network, arithmetic } = this.tools;
    if (symbol) return arithmetic.shifted(this.addressOf(symbol), exactly(value));
    if (value >>> 0 < this.facts.imageBase || value >>> 0 >= this.imageEnd) return network.number(value);
    return network.union(network.number(value), network.holding(UNKNOWN, ANY));
  }

  private addressOf(symbol: LinkSymbol): Cell {
    const { network, arithmetic } = this.tools;
    if (symbol.measures) return arithmetic.natural;
    if (!this.addresses.has(symbol)) {
      // A formula that depends on itself is refused later.
      this.addresses.set(symbol, arithmetic.anyNumber);
      const { formula } = symbol;
      this.addresses.set(symbol, formula ? this.resultOf(formula) : network.holding(this.regionOf(symbol), exactly(0)));
    }
    return this.addresses.get(symbol)!;
  }

  private resultOf({ operator, left, right }: Formula): Cell {
    const { arithmetic } = this.tools;
    const [a, b] = [this.valueOf(left), this.valueOf(right)];
    return operator === "+"
      ? arithmetic.sum(a, b, false)
      : operator === "-"
        ? arithmetic.difference(a, b)
        : arithmetic.blend(a, b);
  }

  private regionOf(symbol: LinkSymbol): Region {
    if (!symbol.external) return this.regions.get(symbol) ?? this.post;
    const region = new Region("function");
    this.imports.set(region, symbol);
    return region;
  }

  private noteUses(node: Node): void {
    if (node.kind !== "instruction") for (const symbol of symbolsIn(node)) this.read.add(symbol);
    else
      node.operands.forEach((operand, at) => {
        if (operand.kind === "register" || !operand.symbol) return;
        const access = operand.kind === "memory" ? effectTable(this.tools.instructions).of(node, 32).access[at] : 0;
        if (access) this.accessed.add(operand.symbol);
        if (!access || access & Access.read) this.read.add(operand.symbol);
      });
  }

  /** Code parts the variables, since no program can count on its length. */
  private placeFile(chunks: readonly Chunk[]): void {
    let [run, before] = [[] as Chunk[], undefined as Chunk | undefined];
    for (const chunk of chunks) {
      const isCode = this.facts.code.has(chunk) && chunk.kind !== "constant";
      if (!isCode && chunk.dynamic && chunk.kind !== "string") this.placeRun([chunk]);
      else if (!isCode) run.push(chunk);
      else {
        if (run.length > 0) this.markBorders(run, before, chunk);
        [run, before] = [[], chunk];
        this.placeCode(chunk);
      }
    }
    this.markBorders(run, before, undefined);
  }

  private placeCode(chunk: Chunk): void {
    const [start, inside] = [new Region("function"), new Region("label")];
    if (chunk.kind === "procedure") start.procedure = inside.procedure = chunk;
    for (const symbol of labelsOf(chunk))
      this.regions.set(symbol, !start.procedure ? CODE : symbol === chunk.symbol ? start : inside);
  }

  private markBorders(run: readonly Chunk[], before: Chunk | undefined, after: Chunk | undefined): void {
    this.placeRun(run);
    const mark = (chunk: Chunk | undefined, code: Chunk | undefined): void => {
      if (chunk?.kind !== "variable" || code?.kind !== "procedure" || code.symbol.position?.file.builtIn) return;
      const isMark = chunk.symbol.size! <= 4 && !this.accessed.has(chunk.symbol);
      if (isMark || !isCompiled(code)) this.regions.get(chunk.symbol)!.marksCode = true;
    };
    mark(run[0], before);
    mark(run.at(-1), after);
  }

  private placeRun(run: readonly Chunk[]): Area {
    const area = new Area(this.tools.network);
    const placed: [LinkSymbol, Region][] = [];
    let offset = 0;
    for (const chunk of run) {
      offset = alignUp(offset, chunk.alignment?.boundary || 1);
      const add = (symbol: LinkSymbol): unknown =>
        placed.push([symbol, Object.assign(new Region("variable"), { area, start: offset })]);
      if (isText(chunk)) this.regions.set(chunk.symbol, (this.text ??= this.tools.memory.separate("text", ANY)));
      else add(chunk.symbol);
      for (const node of chunk.nodes) {
        if (node.kind === "label") add(node.symbol);
        else if (node.kind === "align") offset = alignUp(offset, node.boundary || 1);
        else this.contents.push([area, offset, chunk, node]);
        offset += bytesOf(node);
      }
    }
    this.setLimits(placed, offset, run[0]?.section !== "post");
    return area;
  }

  /** What nothing reads by name must be read from before it, so it counts as a part of that. */
  private setLimits(placed: readonly [LinkSymbol, Region][], size: number, isInFile: boolean): void {
    let high = size;
    for (const [symbol, region] of placed.toReversed()) {
      region.own = { low: region.start, high };

      if (isInFile) region.bounds = { low: 0, high: alignUp(size, 4) };
      if (this.read.has(symbol) && symbol.kind === "variable") high = region.start;
      this.regions.set(symbol, region);
    }
  }

  private fill(area: Area, offset: number, { kind, symbol }: Chunk, node: Node): void {
    const { network, memory } = this.tools;
    const size = bytesOf(node);
    // Most of the library is not followed, and it may leave its own addresses in the variables that a program names.
    if (size > 0 && isInLibrary(symbol.position) && this.namedByProgram.has(symbol))
      network.copy(
        memory.anythingIn(memory.system),
        area.place({ ...ANY, low: offset, high: offset + size - 1 }, 1).written,
      );
    const references = node.kind === "data" ? node.references : [];
    for (const reference of references)
      network.copy(this.valueOf(reference), area.place(exactly(offset + reference.offset), reference.size).written);
    if (size === 0 || size === 4 * references.length) return;
    const isScalar = size === 4 && kind !== "string";
    const first = node.kind === "data" && isScalar ? node.bytes.reduceRight((all, byte) => (all << 8) | byte) : 0;
    const span = isScalar ? exactly(offset) : { ...ANY, low: offset, high: offset + size - 1 };
    const value = isScalar ? this.valueOf({ value: first }) : network.holding(NUMBER, ANY);
    network.copy(node.kind === "space" ? network.number(0) : value, area.place(span, isScalar ? 4 : 1).written);
  }
}
