// As portable.ts, for v86. It is apart because it brings the instruction tables with it.
export { runFlat } from "./flat.js";
export { boot, type Emulator, type Machine } from "./machine.js";
