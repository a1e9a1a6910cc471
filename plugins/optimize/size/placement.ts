import type { Chunk, PassContext, Procedure, Program } from "../../../core/index.js";
import { callGraph } from "../analysis/call-graph.js";
import { systemOf } from "../system-calls.js";

const FLAT_SYSTEMS = new Set(["kolibri", "linux", "windows"]);

/** Whether the system gives the program one address space, and keeps all of it loaded. */
export function isFlat(program: Program, { compilation }: PassContext): boolean {
  return FLAT_SYSTEMS.has(systemOf(compilation.settings, program));
}

/**
 * The chunks that must not come to depend on code elsewhere, nor lend theirs: the start-up code, whose room may be
 * reused, what a /J1 jump has to pass, what the program may copy, and what is not to be optimised.
 */
export function selfContained(context: PassContext): Set<Chunk> {
  const { chunks } = context.program;
  const fixed = new Set(chunks.filter(({ dynamic, symbol }) => !dynamic && symbol.position?.file.builtIn));
  const { settings, names } = context.compilation;
  const main = settings.jumpToMain === "short" ? chunks.findIndex(({ symbol }) => symbol === names.find("main")) : -1;
  for (const chunk of chunks.slice(0, main + 1)) fixed.add(chunk);
  for (const chunk of context.get(callGraph).ranges.measured) fixed.add(chunk);
  for (const chunk of chunks) if (chunk.kind === "procedure" && chunk.unoptimised) fixed.add(chunk);
  return fixed;
}

/**
 * Adds chunks after the procedures that first need them, so that a program which keeps only its first part
 * resident keeps them too. None of those procedures may run on into the next.
 */
export function placeAfter(program: Program, added: ReadonlyMap<Chunk, readonly Procedure[]>): void {
  program.chunks = program.chunks.flatMap((chunk) => [chunk, ...(added.get(chunk) ?? [])]);
}
