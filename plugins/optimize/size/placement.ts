import type { Chunk, LinkSymbol, PassContext, Procedure, Program } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { systemOf } from "../system-calls.js";

const FLAT_SYSTEMS = new Set(["kolibri", "linux", "windows"]);

/** Whether the system gives the program one address space, and keeps all of it loaded. */
export function isFlat(program: Program, { compilation }: PassContext): boolean {
  return FLAT_SYSTEMS.has(systemOf(compilation.settings, program));
}

/**
 * The chunks that must not come to depend on code elsewhere, nor lend theirs: the start-up code, whose room may be
 * reused, what a /J1 jump has to pass, and what lies between two addresses that the program subtracts,
 * since it may copy that range.
 */
export function selfContained(context: PassContext): Set<Chunk> {
  const { chunks } = context.program;
  const fixed = new Set(chunks.filter(({ dynamic, symbol }) => !dynamic && symbol.position?.file.builtIn));
  const { settings, names } = context.compilation;
  const main = settings.jumpToMain === "short" ? chunks.findIndex(({ symbol }) => symbol === names.find("main")) : -1;
  for (const chunk of chunks.slice(0, main + 1)) fixed.add(chunk);
  const indices = new Map<LinkSymbol | undefined, number>();
  for (const { formula } of context.get(callGraph).formulas) {
    const { operator, left, right } = formula!;
    if (operator !== "-" || !left.symbol || !right.symbol) continue;
    if (indices.size === 0)
      chunks.forEach((chunk, index) => labelsOf(chunk).forEach((each) => indices.set(each, index)));
    const [end, start] = [indices.get(left.symbol), indices.get(right.symbol)];
    if (start !== undefined && end !== undefined) for (const chunk of chunks.slice(start, end + 1)) fixed.add(chunk);
  }
  return fixed;
}

function labelsOf({ section, symbol, nodes }: Chunk): LinkSymbol[] {
  return section === "post" ? [] : [symbol, ...nodes.flatMap((node) => (node.kind === "label" ? node.symbol : []))];
}

/**
 * Adds chunks after the procedures that first need them, so that a program which keeps only its first part
 * resident keeps them too. None of those procedures may run on into the next.
 */
export function placeAfter(program: Program, added: ReadonlyMap<Chunk, readonly Procedure[]>): void {
  program.chunks = program.chunks.flatMap((chunk) => [chunk, ...(added.get(chunk) ?? [])]);
}
