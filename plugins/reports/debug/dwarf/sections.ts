// DWARF 3.
import { rulesOfImage } from "../unwind/rules.js";
import { callFrames } from "./call-frames.js";
import { encodeUnit } from "./entries.js";
import { lineTable } from "./lines.js";
import { type Subject, Unit } from "./unit.js";

/** The sections' contents, by name. */
export function dwarfSections(subject: Subject, entryPoint: number): Record<string, Uint8Array> {
  const { compilation, image, facts } = subject;
  const unit = new Unit(subject);
  const ranges = unit.encodeRanges();
  const { shapes, entries } = encodeUnit(unit.root);
  return {
    ".debug_abbrev": shapes,
    ".debug_info": entries,
    ...(ranges.length > 0 && { ".debug_ranges": ranges }),
    ".debug_line": lineTable(facts.runs, unit.files),
    ".debug_frame": callFrames(rulesOfImage(image, compilation.instructions, entryPoint)),
  };
}
