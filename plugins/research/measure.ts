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
    const { segments } = link(copy, compilation);
    // A segment after those that the format has planned is the target's own file, with the others in it.
    const own = segments.slice(compilation.settings.format.segments(copy).length);
    const counted = own.length > 0 ? own : segments;
    return { bytes: counted.reduce((sum, { bytes }) => sum + bytes.length, 0), instructions };
  } catch (error) {
    if (!isCompileError(error)) throw error;
    return unknown;
  }
}
