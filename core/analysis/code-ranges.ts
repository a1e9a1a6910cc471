// The stretches of the image that a program may copy, measure or walk from one address to another.
import type { Node } from "../ir/nodes.js";
import { type Chunk, labelsOf, type Program } from "../ir/program.js";
import type { LinkSymbol, LinkValue } from "../ir/symbols.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { PassContext } from "../passes/analyses.js";
import { findings } from "./findings.js";

export interface CodeRanges {
  /** Between two addresses that belong together: the program may copy it, and enter the copy anywhere. */
  readonly measured: ReadonlySet<Chunk>;
  /** Of those, what an address such as `#f + 9` may lead into or across. */
  readonly overrun: ReadonlySet<Chunk>;
  /** Between any two addresses that the program uses as values. */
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
  ) {
    for (const chunk of chunks) if (!chunk.symbol.position?.file.builtIn) this.scan(chunk);
  }

  private scan({ nodes }: Chunk): void {
    for (const node of nodes) {
      this.at++;
      for (const reference of node.kind === "data" ? node.references : []) {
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

  /** Those that are subtracted, any two labels, and those that are taken close together and look like two ends. */
  pairs(places: ReadonlyMap<LinkSymbol, number>): Pair[] {
    const isLabel = (symbol: LinkSymbol): boolean => symbol.kind === "label" && places.has(symbol);
    // A small variable whose value nothing names is there for its address alone.
    const isMark = (symbol: LinkSymbol): boolean =>
      symbol.kind === "function" || (symbol.size! <= LARGEST_MARK && !this.accessed.has(symbol));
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

function findCodeRanges(program: Program, instructions: InstructionSet): CodeRanges {
  const use = new AddressUse(program.chunks, instructions);
  const subtracted = new Set(use.differences.flat());
  // Nothing relies on where a dynamic chunk lies, unless it says so by subtracting.
  const chunks = program.chunks.filter(({ section }) => section !== "post");
  const places = new Map<LinkSymbol, number>();
  chunks.forEach((chunk, index) => {
    for (const each of labelsOf(chunk))
      if (chunk.dynamic ? subtracted.has(each) : use.taken.has(each)) places.set(each, index);
  });
  const placed = [...places.keys()];
  const outermost: Pair[] = placed.length > 1 ? [[placed[0]!, placed.at(-1)!]] : [];
  const [overrun, enclosed] = [overrunChunks(chunks, use.offsets), between(chunks, places, outermost)];
  // The bytes of a variable may be code that runs on.
  const last = places.get(placed.at(-1)!)!;
  if (chunks[last]?.kind === "variable" && chunks[last + 1]) enclosed.add(chunks[last + 1]!);
  return { measured: new Set([...between(chunks, places, use.pairs(places)), ...overrun]), overrun, enclosed };
}

/** Found once, in the program as it was written. */
export function codeRangesOf(context: PassContext): CodeRanges {
  return (context.get(findings).ranges ??= findCodeRanges(context.program, context.compilation.instructions));
}
