export type { Anchor, Image, PlacedChunk, PlacedNode, Relocation, Segment } from "./image.js";
export { Layout } from "./layout.js";
export type { DraftChunk, DraftNode } from "./layout.js";
export { link } from "./link.js";
export { alignUp } from "./placing.js";
