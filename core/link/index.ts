export type { Anchor, Image, PlacedChunk, PlacedNode, Relocation, Segment } from "./image.js";
export { alignUp } from "./layout.js";
export { link } from "./link.js";
export { oppositeJump } from "./assembler.js";
