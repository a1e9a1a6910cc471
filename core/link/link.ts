import type { Compilation } from "../compilation.js";
import type { Program } from "../ir/program.js";
import type { Image } from "./image.js";

/** Lays the program out as its format plans, and has its target encode it. The program is left as it was. */
export function link(program: Program, compilation: Compilation): Image {
  return compilation.targets.link(program, compilation);
}
