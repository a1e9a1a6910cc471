// What the program runs on.
import type { Format } from "../format.js";
import type { Program } from "../ir/program.js";
import type { Settings } from "../options/settings.js";
import type { PassContext } from "../passes/analyses.js";

/** A raw image names its system by the header that it begins with. */
export function systemOf({ format: { system } }: Settings, { chunks }: Program): Format["system"] {
  const first = chunks.find(({ nodes }) => nodes.length > 0)?.nodes[0];
  const header = first?.kind === "data" ? String.fromCharCode(...first.bytes.subarray(0, 6)) : "";
  return header === "MENUET" ? "kolibri" : header.startsWith("\x7fELF") ? "linux" : system;
}

const FLAT_SYSTEMS = new Set(["kolibri", "linux", "wasi", "windows"]);

/** Whether the system gives the program one address space, and keeps all of it loaded. */
export function isFlatSystem(program: Program, { compilation }: PassContext): boolean {
  return FLAT_SYSTEMS.has(systemOf(compilation.settings, program));
}
