import type { Instruction } from "../ir/nodes.js";
import { Access } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { ProgramAnalysis } from "../passes/analyses.js";

export function segmentLoadedBy({ op, operands: [to] }: Instruction, instructions: InstructionSet): string | undefined {
  if (to?.kind !== "register") return undefined;
  const { access, loadsSegment } = instructions.traits(op);
  return to.family === "segment" && access[0]! & Access.mayWrite ? to.name : loadsSegment?.name;
}

/** The names of the segment registers that the program loads. In 32-bit code the others all cover the same memory. */
export const loadedSegments: ProgramAnalysis<ReadonlySet<string>> = {
  name: "loaded-segments",
  ofProgram({ program, compilation }) {
    const loaded = new Set<string>();
    for (const { nodes } of program.chunks) {
      for (const node of nodes) {
        const name = node.kind === "instruction" && segmentLoadedBy(node, compilation.instructions);
        if (name) loaded.add(name);
      }
    }
    return loaded;
  },
};
