// A store into a cache line that also holds running code looks like self-modification to the processor, which then
// empties its pipeline, and some take a store into the same page for that too.
// C-- puts variables among the functions, so this takes the functions out from between them.
// No program can know the length of a compiled function, so none can count on the distance across one.
import { Access, labelsOf, symbolsIn } from "../../../core/index.js";
import type { Chunk, LinkSymbol, Node, PassContext, ProgramPass } from "../../../core/index.js";
import { isInFile, sharedPageBytes } from "../../../core/kit/index.js";
import {
  callGraph,
  controlFlow,
  effectTable,
  isFlatSystem,
  mayRunOn,
  selfContained,
} from "../../../core/passes/index.js";
import { bytesOf, looseStrings, withBuffers } from "./string-buffers.js";

const CACHE_LINE = 64;
/** Labels can part the code into any number of stretches. */
const MOST_PADDED_PAGES = 4;

const isLiteral = ({ kind }: Chunk): boolean => kind === "string" || kind === "constant";

interface Freedom {
  /** The functions that nothing reaches by their place. */
  readonly movable: ReadonlySet<Chunk>;
  /** The functions that anything may follow. */
  readonly closed: ReadonlySet<Chunk>;
  readonly fixed: ReadonlySet<Chunk>;
}

/** Functions that run on into one another move together or not at all. */
function freedomOf(context: PassContext): Freedom {
  const [graph, fixed] = [context.get(callGraph), selfContained(context)];
  const mayMove = (chunk: Chunk): boolean => {
    if (chunk.kind !== "procedure" || fixed.has(chunk)) return false;
    const { frozen, calls, reachedByHand, addressTaken } = graph.of(chunk);
    return !frozen && (calls > 0 || reachedByHand || addressTaken);
  };
  const runsOn = (chunk: Chunk): boolean => mayRunOn(chunk, context);
  const chunks = context.program.chunks.filter(isInFile);
  const movable = new Set<Chunk>();
  for (let first = 0, end = 1; first < chunks.length; first = end++) {
    const head = chunks[first]!;
    if (head.kind !== "procedure") continue;
    while (chunks[end]?.kind === "procedure" && runsOn(chunks[end - 1]!)) end++;
    const run = chunks.slice(first, end);
    if (!graph.of(head).isRunInto && !runsOn(run.at(-1)!) && run.every(mayMove))
      for (const each of run) movable.add(each);
  }
  return { movable, closed: new Set(chunks.filter((chunk) => mayMove(chunk) && !runsOn(chunk))), fixed };
}

/** Each ends with a label, which may mark the end of something, so that nothing passes one. */
function stretchesOf(chunks: readonly Chunk[]): Chunk[][] {
  const stretches: Chunk[][] = [[]];
  for (const chunk of chunks) {
    stretches.at(-1)!.push(chunk);
    if (chunk.symbol.kind === "label") stretches.push([]);
  }
  return stretches;
}

/**
 * The code goes where its first or its last function was, so no neighbours are parted. The functions' strings are
 * seldom written, so they go between it and the variables.
 */
function gathered(stretch: readonly Chunk[], { movable, fixed }: Freedom, goesFirst: boolean): Chunk[] {
  const [code, literals, rest]: [Chunk[], Chunk[], Chunk[]] = [[], [], []];
  let [followsCode, place] = [false, 0];
  for (const chunk of stretch) {
    if (!isLiteral(chunk) && isInFile(chunk)) followsCode = movable.has(chunk);
    if (movable.has(chunk) && (!goesFirst || code.length === 0)) place = rest.length;
    (movable.has(chunk) ? code : isLiteral(chunk) && followsCode ? literals : rest).push(chunk);
  }
  // Nothing relies on where a dynamic variable lies, and at the end of the file code has variables on one side only.
  const mayBePassed = (chunk: Chunk): boolean =>
    !isInFile(chunk) || isLiteral(chunk) || (chunk.kind === "variable" && chunk.dynamic && !fixed.has(chunk));
  if (!goesFirst && rest.slice(place).every(mayBePassed)) place = Math.max(place, rest.findLastIndex(isInFile) + 1);
  return [rest.slice(0, place), goesFirst ? [code, literals] : [literals, code], rest.slice(place)].flat(2);
}

/** The chunks that must start a line or a page of so many bytes, if none is to hold both gathered code and a variable. */
function meetingPoints(chunks: readonly Chunk[], { movable, closed }: Freedom, bytes: number): Chunk[] {
  const points: Chunk[] = [];
  let last: Chunk | undefined;
  /** Since `last`: the bytes of literals, and the first of anything else, such as the label of what comes next. */
  let [distance, start] = [0, undefined as Chunk | undefined];
  for (const chunk of [...chunks.filter(isInFile), ...chunks.filter((each) => !isInFile(each))]) {
    if (isLiteral(chunk)) distance += bytesOf(chunk);
    else if (start?.section !== chunk.section && !(start && isInFile(chunk))) start = chunk;
    if (chunk.kind !== "procedure" && chunk.kind !== "variable") continue;
    const meets = last && last.kind !== chunk.kind && distance < bytes;
    if (meets && movable.has(chunk)) points.push(chunk);
    else if (meets && closed.has(last!)) points.push(start!);
    [last, distance, start] = [chunk, 0, undefined];
  }
  return points;
}

/** The symbols that are stored to, or whose addresses are taken. */
function mayBeWritten({ program, compilation }: PassContext): Set<LinkSymbol> {
  const table = effectTable(compilation.instructions);
  const writtenBy = (node: Node): LinkSymbol[] => {
    if (node.kind !== "instruction") return symbolsIn(node);
    return node.operands.flatMap((operand, at) => {
      if (operand.kind === "register" || !operand.symbol) return [];
      return operand.kind === "memory" && table.of(node, 32).access[at] === Access.read ? [] : operand.symbol;
    });
  };
  return new Set(program.chunks.flatMap(({ nodes }) => nodes.flatMap(writtenBy)));
}

/** Whether a variable that may be written lies among those on the other side of a meeting point. */
function besideWritten(context: PassContext, { movable }: Freedom): (point: Chunk) => boolean {
  const { chunks } = context.program;
  const written = mayBeWritten(context);
  const ordered = [...chunks.filter(isInFile), ...chunks.filter((chunk) => !isInFile(chunk))];
  return (point) => {
    const step = movable.has(point) ? -1 : 1;
    let at = ordered.indexOf(point) + Math.min(step, 0);
    for (; ordered[at] && ordered[at]!.kind !== "procedure"; at += step)
      if (!isLiteral(ordered[at]!) && labelsOf(ordered[at]!).some((symbol) => written.has(symbol))) return true;
    return false;
  };
}

/** Shares the functions' strings out among the meeting points in the file, the last first, since fewest may go there. */
function buffered(context: PassContext, freedom: Freedom): Chunk[] {
  const { chunks } = context.program;
  const strings = looseStrings(context);
  if (strings.size === 0) return chunks;
  const others = chunks.filter((chunk) => !strings.has(chunk));
  const points = meetingPoints(others, freedom, CACHE_LINE).filter(isInFile).filter(besideWritten(context, freedom));
  return withBuffers(chunks, strings, points.toReversed(), CACHE_LINE);
}

/** A page of padding is spent only on variables that may be written, in a program that may run for long. */
function pageStarts(context: PassContext, freedom: Freedom, page: number): Chunk[] {
  const { chunks } = context.program;
  const graph = context.get(callGraph);
  const repeats = (chunk: Chunk): boolean =>
    chunk.kind === "procedure" &&
    !chunk.symbol.position?.file.builtIn &&
    (graph.of(chunk).recursive || context.get(controlFlow, chunk).targets.some((to, at) => to >= 0 && to <= at));
  if (!chunks.some(repeats)) return [];
  const points = meetingPoints(chunks, freedom, page).filter(besideWritten(context, freedom));
  return [...points.filter(isInFile).slice(0, MOST_PADDED_PAGES), ...points.filter((chunk) => !isInFile(chunk))];
}

export const gatherCode: ProgramPass = {
  name: "gather-code",
  description:
    "on a flat system, keep functions and variables in separate cache lines, and under /OS in separate pages",
  onProgram(program, context): boolean {
    if (!isFlatSystem(program, context)) return false;
    const [freedom, before] = [freedomOf(context), program.chunks];
    let endsInCode = false;
    program.chunks = stretchesOf(before).flatMap((stretch) => {
      const chunks = gathered(stretch, freedom, endsInCode);
      const last = chunks.findLast((chunk) => isInFile(chunk) && chunk.nodes.length > 0);
      endsInCode = last ? freedom.movable.has(last) : endsInCode;
      return chunks;
    });
    program.chunks = buffered(context, freedom);
    // IR text keeps the goal only in its functions.
    const isForSpeed =
      context.compilation.settings.goal === "speed" &&
      before.some((chunk) => chunk.kind === "procedure" && chunk.goal === "speed");
    const pad = (points: readonly Chunk[], boundary: number): boolean => {
      const open = points.filter(({ alignment }) => (alignment?.boundary ?? 1) < boundary);
      for (const chunk of open) chunk.alignment = { kind: "align", boundary, fill: 0 };
      return open.length > 0;
    };
    // Padding in the post area takes no room in the file.
    const lines = meetingPoints(program.chunks, freedom, CACHE_LINE);
    let isPadded = pad(
      lines.filter((chunk) => isForSpeed || !isInFile(chunk)),
      CACHE_LINE,
    );
    const page = isForSpeed ? sharedPageBytes(context.compilation) : undefined;
    if (page && pad(pageStarts(context, freedom, page), page)) isPadded = true;
    return isPadded || program.chunks.some((chunk, at) => chunk !== before[at]);
  },
};
