import { type Compilation, isCompileError, link, type Program } from "../../core/index.js";

export interface Measure {
  /** Of code and initialised data. Absent if the program cannot be linked as it stands. */
  readonly bytes: number | undefined;
  readonly instructions: number;
}

/** Links a copy of the program, so that the figures count frames, jump sizes and padding. */
export function measure({ chunks, roots }: Program, compilation: Compilation): Measure {
  const copy = { chunks: chunks.map((chunk) => ({ ...chunk })), roots };
  compilation.targets.chosen.prepare?.(copy, compilation);
  let instructions = 0;
  for (const { nodes } of copy.chunks) for (const { kind } of nodes) if (kind === "instruction") instructions++;
  const unknown = { bytes: undefined, instructions };
  if (chunks.some((chunk) => chunk.kind === "procedure" && chunk.virtuals !== undefined)) return unknown;
  try {
    return { bytes: link(copy, compilation).segments.reduce((sum, { bytes }) => sum + bytes.length, 0), instructions };
  } catch (error) {
    if (!isCompileError(error)) throw error;
    return unknown;
  }
}
