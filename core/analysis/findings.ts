import type { Slot } from "../ir/operands.js";
import type { Procedure } from "../ir/program.js";
import type { ProgramAnalysis } from "../passes/analyses.js";
import type { CodeRanges } from "./code-ranges.js";

/** What has been proved or seen once and stays so, although later forms of the code may no longer show it. */
export class Findings {
  constructor(
    /** Procedures whose callees use the return address, so that every instruction must stay. */
    readonly frozen = new Set<Procedure>(),
    /** Local arrays that no index leads out of. */
    readonly indexedInside = new Set<Slot>(),
    /** Which stretches of the image the source uses as data. What passes do to addresses says nothing about that. */
    public ranges?: CodeRanges | undefined,
  ) {}

  copy(): Findings {
    return new Findings(new Set(this.frozen), new Set(this.indexedInside), this.ranges);
  }
}

export const findings: ProgramAnalysis<Findings> = {
  name: "findings",
  lasts: true,
  ofProgram({ program }) {
    const { frozen, indexedInside, ranges } = program.progress?.findings ?? {};
    return new Findings(new Set(frozen), new Set(indexedInside), ranges);
  },
};
