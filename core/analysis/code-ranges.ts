// The stretches of the image that a program may copy, measure or walk from one address to another.
import type { Node, Reference } from "../ir/nodes.js";
import { type Chunk, labelsOf } from "../ir/program.js";
import type { LinkSymbol, LinkValue } from "../ir/symbols.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { PassContext } from "../passes/analyses.js";
import { findings } from "./findings.js";
import { loaderHeaderOf } from "./loader-header.js";

export interface CodeRanges {
  /** Between two addresses that belong together: the program may copy it, and enter the copy anywhere. */
  readonly measured: ReadonlySet<Chunk>;
  /** Of those, what an address such as `#f + 9` may lead into or across. */
  readonly overrun: ReadonlySet<Chunk>;
  /** Between two marks that the program uses; or between any two addresses, and at a distance that it can know. */
  readonly enclosed: ReadonlySet<Chunk>;
}

type Pair = readonly [LinkSymbol, LinkSymbol];

/** In nodes: as far as two arguments of one call, or two neighbouring statements, lie apart. */
const NEAR = 8;
/** A larger variable is a buffer rather than a mark. */
const LARGEST_MARK = 4;

/** The addresses that the program uses as values, and the variables that it reads or writes by name. */
class AddressUse {
  readonly taken = new Set<LinkSymbol>();
  readonly accessed = new Set<LinkSymbol>();
  readonly differences: Pair[] = [];
  /** Those that are taken close together. */
  readonly neighbours: Pair[] = [];
  /** The largest constant that is added to each address. */
  readonly offsets = new Map<LinkSymbol, number>();
  private recent: { symbol: LinkSymbol; at: number }[] = [];
  private at = 0;

  constructor(
    chunks: readonly Chunk[],
    private readonly instructions: InstructionSet,
    private readonly ignored: ReadonlySet<Reference> = new Set(),
  ) {
    for (const chunk of chunks) if (!chunk.symbol.position?.file.builtIn) this.scan(chunk);
  }

  private scan({ nodes }: Chunk): void {
    for (const node of nodes) {
      this.at++;
      for (const reference of node.kind === "data" ? node.references : []) {
        if (this.ignored.has(reference)) continue;
        this.take(reference.symbol);
        this.noteOffset(reference);
      }
      if (node.kind !== "instruction") continue;
      for (const operand of node.operands) {
        if (operand.kind === "register" || !operand.symbol) continue;
        this.noteOffset(operand);
        if (operand.kind === "memory" && node.op !== "lea") this.accessed.add(operand.symbol);
        else if (!this.instructions.isBranch(node.op)) this.take(operand.symbol);
      }
    }
  }

  private noteOffset({ symbol, value }: LinkValue): void {
    if (symbol && (value | 0) > (this.offsets.get(symbol) ?? 0)) this.offsets.set(symbol, value);
  }

  private take(symbol: LinkSymbol | undefined): void {
    if (!symbol || symbol.kind === "internal") return;
    const isNew = !this.taken.has(symbol);
    this.taken.add(symbol);
    this.recent = this.recent.filter(({ at }) => at >= this.at - NEAR).slice(-2);
    for (const other of this.recent) this.neighbours.push([other.symbol, symbol]);
    this.recent.push({ symbol, at: this.at });
    if (!symbol.formula || !isNew) return;
    const { operator, left, right } = symbol.formula;
    if (operator === "-" && left.symbol && right.symbol) this.differences.push([left.symbol, right.symbol]);
    this.take(left.symbol);
    this.take(right.symbol);
  }

  /** A function, or a small variable whose value nothing names, which is there for its address alone. */
  isMark(symbol: LinkSymbol): boolean {
    return symbol.kind === "function" || (symbol.size! <= LARGEST_MARK && !this.accessed.has(symbol));
  }

  /** Those that are subtracted, any two labels, and those that are taken close together and look like two ends. */
  pairs(places: ReadonlyMap<LinkSymbol, number>): Pair[] {
    const isLabel = (symbol: LinkSymbol): boolean => symbol.kind === "label" && places.has(symbol);
    const isMark = (symbol: LinkSymbol): boolean => this.isMark(symbol);
    const endsCode = ([start, end]: Pair): boolean =>
      start.kind === "function" && places.get(start)! < places.get(end)! && !this.accessed.has(end);
    const labels = [...this.taken].filter(isLabel);
    return [
      ...this.differences,
      ...labels.slice(1).map((label): Pair => [labels[0]!, label]),
      ...this.neighbours.filter((pair) => pair.some(isLabel) || pair.every(isMark) || endsCode(pair)),
    ];
  }
}

/** The chunks from the first of each pair up to the second. */
function between(
  chunks: readonly Chunk[],
  places: ReadonlyMap<LinkSymbol, number>,
  pairs: readonly Pair[],
): Set<Chunk> {
  const ends = new Int32Array(chunks.length);
  for (const pair of pairs) {
    const [a, b] = pair.map((symbol) => places.get(symbol));
    if (a !== undefined && b !== undefined) ends[Math.min(a, b)] = Math.max(ends[Math.min(a, b)]!, a, b);
  }
  let end = 0;
  return new Set(chunks.filter((_, index) => index < (end = Math.max(end, ends[index]!))));
}

function fewestBytes(node: Node): number {
  return node.kind === "data" ? node.bytes.length : node.kind === "instruction" && node.op !== "return" ? 1 : 0;
}

/** No program can know the length of such a function, and so none can count past it. */
export function isCompiled({ kind, nodes }: Chunk): boolean {
  return (
    kind === "procedure" && nodes.some((node) => node.kind === "instruction" && !node.written && node.op !== "return")
  );
}

function overrunChunks(chunks: readonly Chunk[], offsets: ReadonlyMap<LinkSymbol, number>): Set<Chunk> {
  const overrun = new Set<Chunk>();
  let left = -1;
  for (const chunk of chunks) {
    if (chunk.dynamic) continue;
    if (left >= 0) overrun.add(chunk);
    left = Math.max(left, offsets.get(chunk.symbol) ?? -1);
    if (left < 0) continue;
    const size = chunk.kind === "variable" ? chunk.symbol.size : undefined;
    left = isCompiled(chunk) ? -1 : left - (size ?? chunk.nodes.reduce((bytes, node) => bytes + fewestBytes(node), 0));
  }
  return overrun;
}

/** The chunks that start at a known distance from one of these places: no compiled function lies between. */
function withinCount(chunks: readonly Chunk[], places: ReadonlyMap<LinkSymbol, number>): Set<Chunk> {
  const [near, marked] = [new Set<Chunk>(), new Set(places.values())];
  const withLabels = new Set([...places].flatMap(([{ kind }, index]) => (kind === "label" ? index : [])));
  for (let index = 0, isCounted = false; index < chunks.length; index++) {
    if (isCounted || marked.has(index)) near.add(chunks[index]!);
    isCounted = near.has(chunks[index]!) && (withLabels.has(index) || !isCompiled(chunks[index]!));
  }
  for (let index = chunks.length - 1, isCounted = false; index >= 0; index--) {
    isCounted &&= !isCompiled(chunks[index]!);
    if (isCounted) near.add(chunks[index]!);
    isCounted ||= marked.has(index);
  }
  return near;
}

function findCodeRanges({ program, compilation: { instructions, settings } }: PassContext): CodeRanges {
  const use = new AddressUse(program.chunks, instructions, loaderHeaderOf(program, settings)?.addresses);
  const subtracted = new Set(use.differences.flat());
  // Nothing relies on where a dynamic chunk lies, unless it says so by subtracting.
  const chunks = program.chunks.filter(({ section }) => section !== "post");
  const places = new Map<LinkSymbol, number>();
  chunks.forEach((chunk, index) => {
    for (const each of labelsOf(chunk))
      if (chunk.dynamic ? subtracted.has(each) : use.taken.has(each)) places.set(each, index);
  });
  const placed = [...places.keys()];
  const amid = (ends: readonly LinkSymbol[]): Set<Chunk> =>
    between(chunks, places, ends.length > 1 ? [[ends[0]!, ends.at(-1)!]] : []);
  const [overrun, near] = [overrunChunks(chunks, use.offsets), withinCount(chunks, places)];
  const enclosed = amid(placed.filter((symbol) => symbol.kind === "label" || use.isMark(symbol)));
  for (const chunk of amid(placed)) if (near.has(chunk)) enclosed.add(chunk);
  // The bytes of a variable may be code that runs on.
  const last = places.get(placed.at(-1)!)!;
  if (chunks[last]?.kind === "variable" && chunks[last + 1]) enclosed.add(chunks[last + 1]!);
  return { measured: new Set([...between(chunks, places, use.pairs(places)), ...overrun]), overrun, enclosed };
}

/** Found once, in the program as it was written. */
export function codeRangesOf(context: PassContext): CodeRanges {
  return (context.get(findings).ranges ??= findCodeRanges(context));
}
