// `cmmc/check`: a program's faults and names, for editors and other tools. A plain compile loads none of it.
export { loadProject } from "./project.js";
export { realPathOf } from "./unsaved.js";
export type * from "./types.js";
