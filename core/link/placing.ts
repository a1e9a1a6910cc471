import { fail } from "../diagnostics/compile-error.js";
import type { SegmentPlan } from "../format.js";
import type { Node } from "../ir/nodes.js";
import type { Chunk } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Encoded } from "../isa/encode.js";
import type { PlacedChunk, PlacedNode, Segment } from "./image.js";

const NO_BYTES = new Uint8Array(0);

export function alignUp(value: number, boundary: number): number {
  return Math.ceil(value / boundary) * boundary;
}

/** Something that a symbol can label. */
export interface Place {
  readonly segment: SegmentLayout;
  readonly address: number;
}

export class NodeLayout implements PlacedNode, Place {
  address = 0;
  size: number;
  code: Encoded | undefined = undefined;

  constructor(
    readonly node: Node,
    readonly segment: SegmentLayout,
  ) {
    this.size = node.kind === "data" ? node.bytes.length : node.kind === "space" ? node.size : 0;
  }

  get bytes(): Uint8Array {
    const offset = this.address - this.segment.origin;
    return this.segment.bytes.subarray(offset, offset + this.size);
  }

  get cpu(): number {
    return this.code?.cpu ?? 0;
  }

  setCode(code: Encoded): void {
    this.code = code;
    this.size = code.bytes.length;
  }
}

class ChunkLayout implements PlacedChunk, Place {
  address = 0;
  size = 0;
  readonly padding: NodeLayout | undefined;
  readonly nodes: NodeLayout[];

  constructor(
    readonly chunk: Chunk,
    readonly segment: SegmentLayout,
  ) {
    this.padding = chunk.alignment && new NodeLayout(chunk.alignment, segment);
    this.nodes = chunk.nodes.map((node) => new NodeLayout(node, segment));
  }
}

export class SegmentLayout implements Segment {
  readonly name: string;
  readonly chunks: ChunkLayout[] = [];
  origin = 0;
  size = 0;
  fileSize = 0;
  bytes: Uint8Array = NO_BYTES;

  constructor(readonly plan: SegmentPlan) {
    this.name = plan.name;
  }
}

/** `format` names the owner of the plans, for a message. */
export function distribute(chunks: readonly Chunk[], plans: readonly SegmentPlan[], format: string): SegmentLayout[] {
  const segments = plans.map((plan) => new SegmentLayout(plan));
  for (const chunk of chunks) {
    const segment = segments.find(({ plan }) => plan.holds(chunk));
    if (!segment) fail(`${format} has no place for '${chunk.symbol.name}'`, chunk.symbol.position);
    segment.chunks.push(new ChunkLayout(chunk, segment));
  }
  return segments;
}

/** What each symbol labels. The places stay the same while their addresses change. */
export function findPlaces(segments: readonly SegmentLayout[]): Map<LinkSymbol, Place> {
  const places = new Map<LinkSymbol, Place>();
  const define = (symbol: LinkSymbol, place: Place): void => {
    if (places.has(symbol)) fail(`'${symbol.name}' labels two places`, symbol.position);
    places.set(symbol, place);
  };
  for (const segment of segments) {
    const { start, end } = segment.plan;
    if (start)
      define(
        start,
        movingPlace(segment, () => segment.origin),
      );
    if (end)
      define(
        end,
        movingPlace(segment, () => segment.origin + segment.size),
      );
    for (const placed of segment.chunks) {
      define(placed.chunk.symbol, placed);
      for (const each of placed.nodes) if (each.node.kind === "label") define(each.node.symbol, each);
    }
  }
  return places;
}

function movingPlace(segment: SegmentLayout, locate: () => number): Place {
  return {
    segment,
    get address() {
      return locate();
    },
  };
}

/** Gives everything an address, from the present sizes of the instructions. */
export function assignAddresses(segments: readonly SegmentLayout[]): void {
  let address = 0;
  for (const segment of segments) {
    address = segment.origin = segment.plan.origin(address);
    for (const placed of segment.chunks) {
      if (placed.padding) address = placeNode(placed.padding, address);
      placed.address = address;
      for (const node of placed.nodes) address = placeNode(node, address);
      placed.size = address - placed.address;
      if (placed.chunk.section !== "post") segment.fileSize = address - segment.origin;
    }
    address += segment.plan.reserve ?? 0;
    segment.size = address - segment.origin;
  }
}

function placeNode(placed: NodeLayout, address: number): number {
  placed.address = address;
  if (placed.node.kind === "align") {
    const room = alignUp(address, Math.max(placed.node.boundary, 1)) - address;
    placed.size = room < (placed.node.span ?? Infinity) ? room : 0;
  }
  return address + placed.size;
}
