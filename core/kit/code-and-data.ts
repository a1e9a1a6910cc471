// Which chunks are code, and whether the program could tell if they were taken out from between its data.
import { Doubt } from "../analysis/addresses/index.js";
import { codeRangesOf } from "../analysis/code-ranges.js";
import type { SegmentPlan } from "../format.js";
import { type Node, symbolsIn } from "../ir/nodes.js";
import { type Chunk, labelsOf, type Program } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { PassContext } from "../passes/analyses.js";
import { isInFile } from "./segments.js";

const MEASURES = "it may count on the distance between its code and its data";

const takesRoom = ({ kind }: Node): boolean => kind !== "label" && kind !== "align";

/** Bytes with no name that follow the start-up code. */
function isSignature({ symbol, nodes }: Chunk, before: Chunk | undefined): boolean {
  const followsStartup = before?.kind === "procedure" && before.symbol.position?.file.builtIn === true;
  return followsStartup && symbol.kind === "internal" && nodes.every(({ kind }) => kind === "data");
}

/**
 * Functions, what nothing writes, and the start-up code's signature. Whatever else stands between two functions or
 * variables is code if it has an instruction, and a bare label goes with what follows it.
 */
export function codeOf({ chunks }: Program): Set<Chunk> {
  const code = new Set<Chunk>();
  let loose: Chunk[] = [];
  const close = (next?: Chunk): void => {
    const isRun = loose.some(({ nodes }) => nodes.some(({ kind }) => kind === "instruction"));
    const bare = loose.slice(loose.findLastIndex(({ nodes }) => nodes.some(takesRoom)) + 1);
    for (const chunk of isRun ? loose : next?.kind === "procedure" ? bare : []) code.add(chunk);
    loose = [];
  };
  const inFile = chunks.filter(isInFile);
  for (const [at, chunk] of inFile.entries()) {
    const { kind, nodes, dynamic } = chunk;
    const isMade =
      kind === "raw" &&
      (dynamic ? nodes.some((node) => node.kind === "instruction") : isSignature(chunk, inFile[at - 1]));
    if (kind === "procedure" || kind === "constant" || isMade) code.add(chunk);
    if (kind === "raw" && !isMade) loose.push(chunk);
    else if (kind !== "constant" && kind !== "string") close(chunk);
  }
  close();
  return code;
}

/** Makes two of a plan such as `imagePlan`: itself with only the code, and `data` for the rest. */
export function splitPlan(plan: SegmentPlan, program: Program): [code: SegmentPlan, data: SegmentPlan] {
  const code = codeOf(program);
  return [
    { ...plan, holds: (chunk) => code.has(chunk) },
    { ...plan, name: "data" },
  ];
}

function endsOf(symbol: LinkSymbol | undefined, seen = new Set<LinkSymbol>()): LinkSymbol[] {
  if (!symbol || seen.has(symbol)) return [];
  const { formula } = symbol;
  seen.add(symbol);
  return formula ? [...endsOf(formula.left.symbol, seen), ...endsOf(formula.right.symbol, seen)] : [symbol];
}

/** Arithmetic on two addresses must not have both code and data from one to the other. */
function checkFormulas(chunks: readonly Chunk[], code: ReadonlySet<Chunk>): void {
  const named = new Set(chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn)));
  const formulas = [...named].filter(({ formula }) => formula);
  if (formulas.length === 0) return;
  const ordered = [...chunks.filter(isInFile), ...chunks.filter((chunk) => !isInFile(chunk))];
  const places = new Map(ordered.flatMap((chunk, at) => labelsOf(chunk).map((symbol) => [symbol, at] as const)));
  for (const symbol of formulas) {
    const ends = endsOf(symbol).flatMap((end) => places.get(end) ?? []);
    const between = ordered.slice(Math.min(...ends), Math.max(...ends) + 1);
    if (new Set(between.map((chunk) => code.has(chunk))).size > 1) throw new Doubt(MEASURES, symbol.position);
  }
}

/** A stretch that the program may copy or walk must not have a label or a mark at one end and code within. */
function checkStretches(context: PassContext, code: ReadonlySet<Chunk>): void {
  const { measured } = codeRangesOf(context);
  const chunks = context.program.chunks.filter(isInFile);
  for (let first = 0, end = 1; first < chunks.length; first = end++) {
    if (!measured.has(chunks[first]!)) continue;
    while (measured.has(chunks[end]!)) end++;
    const [start, last] = [chunks[first]!, chunks[end]];
    const isMark = last && last.kind !== "procedure" && !(last.symbol.size! > 4);
    const hasCode = chunks.slice(first, end).some((chunk) => chunk.kind !== "constant" && code.has(chunk));
    if (hasCode && (start.kind !== "procedure" || isMark)) throw new Doubt(MEASURES, start.symbol.position);
  }
}

/** A label before a function may as well mark the end of the data before it. */
function checkLabels(chunks: readonly Chunk[], code: ReadonlySet<Chunk>): void {
  for (const { kind, nodes } of chunks) {
    const loose = kind === "raw" ? nodes.find((node) => node.kind === "instruction") : undefined;
    if (loose && !loose.position?.file.builtIn) throw new Doubt("it has code outside any function", loose.position);
  }
  const labels = new Set(chunks.flatMap((chunk) => (chunk.kind === "raw" && code.has(chunk) ? labelsOf(chunk) : [])));
  for (const symbol of new Set(chunks.flatMap(({ nodes }) => nodes.flatMap(symbolsIn)))) {
    const label = endsOf(symbol).find((end) => labels.has(end));
    if (label) throw new Doubt("it uses a label that stands before a function", label.position);
  }
}

/** Throws a `Doubt` if it could tell. */
export function checkDistances(context: PassContext, code: ReadonlySet<Chunk>): void {
  checkLabels(context.program.chunks, code);
  checkFormulas(context.program.chunks, code);
  checkStretches(context, code);
}
