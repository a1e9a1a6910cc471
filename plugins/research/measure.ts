import { type Compilation, isCompileError, link, type Program, type ProgramSize } from "../../core/index.js";

/** Links a copy of the program, so that the figures count frames, jump sizes and padding. */
export function measure({ chunks, roots }: Program, compilation: Compilation): ProgramSize {
  const copy = { chunks: chunks.map((chunk) => ({ ...chunk })), roots };
  const target = compilation.targets.chosen;
  target.prepare?.(copy, compilation);
  let instructions = 0;
  for (const { nodes } of copy.chunks) for (const { kind } of nodes) if (kind === "instruction") instructions++;
  const unknown = { bytes: null, instructions };
  const hasValues = chunks.some((chunk) => chunk.kind === "procedure" && chunk.virtuals !== undefined);
  if (hasValues && target.phases.includes("allocated")) return unknown;
  try {
    return { bytes: link(copy, compilation).segments.reduce((sum, { bytes }) => sum + bytes.length, 0), instructions };
  } catch (error) {
    if (!isCompileError(error)) throw error;
    return unknown;
  }
}
