import type { Chunk, ProgramPass } from "../../../core/index.js";
import { callGraph, selfContained, summaries } from "../../../core/passes/index.js";

/** They only move towards the start, so that a program which keeps its first part resident keeps its strings. */
export const gatherStrings: ProgramPass = {
  name: "gather-strings",
  description: "put the functions' strings together, which shortens jumps between functions and packs better",
  preserves: [callGraph, summaries],
  onProgram(program, context): boolean {
    const fixed = selfContained(context);
    const strings = new Set<Chunk>();
    let owner: Chunk | undefined;
    for (const chunk of program.chunks) {
      if (chunk.kind !== "string" && chunk.kind !== "constant" && chunk.section !== "post") owner = chunk;
      if (chunk.kind === "string" && owner?.kind === "procedure" && !fixed.has(owner)) strings.add(chunk);
    }
    if (strings.size < 2) return false;
    const [first] = strings;
    program.chunks = program.chunks.flatMap((chunk) =>
      chunk === first ? [...strings] : strings.has(chunk) ? [] : chunk,
    );
    return true;
  },
};
