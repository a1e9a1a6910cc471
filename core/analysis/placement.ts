import type { Chunk } from "../ir/program.js";
import type { PassContext } from "../passes/analyses.js";
import { callGraph } from "./call-graph.js";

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
