// What a target must have, and what its image must be.
import type { Image, PlacedChunk, PlacedNode, Relocation, Segment } from "../link/image.js";
import { type Pass, PHASES } from "../passes/pass.js";
import type { Target } from "../target.js";
import { ARRAY, arrayOf, BYTES, COUNT, faultIn, faultInEach, FUNCTION, INTEGER } from "./shape.js";
import { OBJECT, oneOf, optional, type Shape, TEXT } from "./shape.js";

const TARGET: Shape<Target> = {
  name: TEXT,
  phases: arrayOf(oneOf(PHASES)),
  passes: optional(ARRAY),
  prepare: optional(FUNCTION),
  link: FUNCTION,
};

const PASS: Shape<Pass> = { name: TEXT, phase: oneOf(PHASES) };

const IMAGE: Shape<Image> = {
  program: OBJECT,
  segments: ARRAY,
  chunks: ARRAY,
  relocations: ARRAY,
  has: FUNCTION,
  addressOf: FUNCTION,
  anchorOf: FUNCTION,
};

const SEGMENT: Shape<Segment> = { name: TEXT, origin: INTEGER, size: COUNT, bytes: BYTES };
const CHUNK: Shape<PlacedChunk> = { chunk: OBJECT, segment: OBJECT, address: INTEGER, size: COUNT, nodes: ARRAY };
const NODE: Shape<PlacedNode> = { node: OBJECT, address: INTEGER, size: COUNT, bytes: BYTES };
const RELOCATION: Shape<Relocation> = { segment: OBJECT, address: INTEGER, size: COUNT, target: OBJECT };

export function faultInTarget(subject: string, target: Target): string | undefined {
  return faultIn(subject, target, TARGET) ?? faultInEach(`a pass of ${subject}`, target.passes ?? [], PASS);
}

export function faultInImage(image: Image): string | undefined {
  return (
    faultIn("the image", image, IMAGE) ??
    faultInEach("a segment", image.segments, SEGMENT) ??
    faultInEach("a placed chunk", image.chunks, CHUNK) ??
    faultInEach(
      "a placed node",
      image.chunks.flatMap(({ nodes }) => nodes),
      NODE,
    ) ??
    faultInEach("a relocation", image.relocations, RELOCATION)
  );
}
