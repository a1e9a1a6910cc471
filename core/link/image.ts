import type { Node } from "../ir/nodes.js";
import type { Chunk, Program } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Position } from "../source/source-file.js";

export interface Segment {
  readonly name: string;
  readonly origin: number;
  /** In memory, with post variables and reserved room. */
  readonly size: number;
  /** What belongs in the file: everything up to the end of the last chunk that is not post. */
  readonly bytes: Uint8Array;
}

export interface PlacedNode {
  readonly node: Node;
  readonly address: number;
  readonly size: number;
  /** Empty in the post area. A far-off jump may have become two or three instructions. */
  readonly bytes: Uint8Array;
  /** The first processor that runs it: 0 for the 8086, and for what is not an instruction. */
  readonly cpu: number;
}

export interface PlacedChunk {
  readonly chunk: Chunk;
  readonly segment: Segment;
  /** After the padding that aligns it. */
  readonly address: number;
  readonly size: number;
  readonly nodes: readonly PlacedNode[];
}

/** What a value moves with when the image is loaded elsewhere or linked to others. */
export type Anchor =
  | { readonly kind: "segment"; readonly segment: Segment }
  | { readonly kind: "external"; readonly symbol: LinkSymbol }
  /** A plain number, or the distance between two addresses that move together. */
  | { readonly kind: "number" }
  /** Arithmetic that no loader can redo, such as `#a * 2`. A format that relocates refuses it. */
  | { readonly kind: "formula" };

/** A field whose contents depend on where things are loaded. It is filled in as if nothing moved and externals lay at 0. */
export interface Relocation {
  readonly segment: Segment;
  /** Of the field. */
  readonly address: number;
  readonly size: number;
  /** Whether it holds a distance from the end of its instruction. */
  readonly relative: boolean;
  readonly target: Anchor;
  /** The address meant; for an external, the offset from it. */
  readonly value: number;
  readonly position: Position | undefined;
}

/** A program with every address settled. */
export interface Image {
  readonly program: Program;
  /** One for each of the format's plans, in their order. */
  readonly segments: readonly Segment[];
  /** By segment, then by address. */
  readonly chunks: readonly PlacedChunk[];
  /** In the same order. */
  readonly relocations: readonly Relocation[];
  /** Whether the symbol has an address here: it is not external, and no pass has dropped it. */
  has(symbol: LinkSymbol): boolean;
  addressOf(symbol: LinkSymbol): number;
  anchorOf(symbol: LinkSymbol): Anchor;
}
