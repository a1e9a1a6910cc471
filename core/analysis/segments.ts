import type { Instruction } from "../ir/nodes.js";
import type { ProgramAnalysis } from "../passes/analyses.js";

const LOADS: Readonly<Record<string, string>> = { lds: "ds", les: "es", lss: "ss" };

export function segmentLoadedBy({ op, operands: [to] }: Instruction): string | undefined {
  if (to?.kind !== "register") return undefined;
  return to.family !== "segment" ? LOADS[op] : op === "push" ? undefined : to.name;
}

/** The names of the segment registers that the program loads. In 32-bit code the others all cover the same memory. */
export const loadedSegments: ProgramAnalysis<ReadonlySet<string>> = {
  name: "loaded-segments",
  ofProgram({ program }) {
    const loaded = new Set<string>();
    for (const { nodes } of program.chunks) {
      for (const node of nodes) {
        const name = node.kind === "instruction" && segmentLoadedBy(node);
        if (name) loaded.add(name);
      }
    }
    return loaded;
  },
};
