import type { Compilation } from "../compilation.js";
import { fail } from "../diagnostics/compile-error.js";
import type { Reference } from "../ir/nodes.js";
import type { Field } from "../isa/encode.js";
import type { Position } from "../source/source-file.js";
import type { Anchor, Relocation } from "./image.js";
import type { NodeLayout, SegmentLayout } from "./placing.js";
import type { Resolver } from "./resolver.js";

/** Fills settled segments with their bytes, and notes the fields that a loader would have to change. */
export class Writer {
  readonly relocations: Relocation[] = [];

  constructor(
    private readonly resolver: Resolver,
    private readonly compilation: Compilation,
    private readonly nop: number,
    private readonly fillers: readonly (readonly number[])[],
  ) {}

  writeSegment(segment: SegmentLayout): void {
    segment.bytes = new Uint8Array(segment.fileSize);
    for (const { chunk, padding, nodes } of segment.chunks) {
      if (chunk.section === "post") continue;
      if (padding) this.writeNode(padding);
      for (const placed of nodes) this.writeNode(placed);
    }
  }

  private writeNode(placed: NodeLayout): void {
    const { node, segment } = placed;
    const offset = placed.address - segment.origin;
    if (node.kind === "instruction" && placed.code) {
      const { bytes, fields } = placed.code;
      for (let index = 0; index < bytes.length; index++) segment.bytes[offset + index] = bytes[index]!;
      for (const field of fields) this.patch(placed, field, field.relative, node.position);
    } else if (node.kind === "data") {
      segment.bytes.set(node.bytes, offset);
      for (const reference of node.references) this.patch(placed, reference, false, node.position);
    } else if (node.kind === "align" && placed.size > 0) {
      segment.bytes.fill(node.fill === "nop" ? this.nop : node.fill, offset, offset + placed.size);
      if (node.span && node.fill === "nop") this.writeFillers(segment.bytes.subarray(offset, offset + placed.size));
    }
  }

  private writeFillers(room: Uint8Array): void {
    const filler = this.fillers.findLast(({ length }) => length <= room.length);
    if (!filler) return;
    room.set(filler);
    this.writeFillers(room.subarray(filler.length));
  }

  private patch(placed: NodeLayout, field: Field | Reference, relative: boolean, position: Position | undefined): void {
    const { segment } = placed;
    const { size } = field;
    const target = this.resolver.anchorOf(field.symbol, position);
    const value = this.resolver.finalValueOf(field, position);
    const address = placed.address + field.offset;
    const stored = relative ? value - (placed.address + placed.size) : value;
    for (let index = 0; index < Math.min(size, 4); index++) {
      segment.bytes[address - segment.origin + index] = stored >> (8 * index);
    }
    if (target.kind === "external") this.checkExternalsAllowed(target.symbol.name, position);
    if (this.dependsOnLoading(segment, target, relative)) {
      this.relocations.push({ segment, address, size, relative, target, value, position });
    }
  }

  private dependsOnLoading(segment: SegmentLayout, target: Anchor, relative: boolean): boolean {
    if (!relative) return target.kind !== "number";
    return target.kind !== "segment" || !this.resolver.moveTogether(segment, target.segment);
  }

  private checkExternalsAllowed(name: string, position: Position | undefined): void {
    const { format } = this.compilation.settings;
    if (!format.linksExternals) fail(`'${name}' is external, and ${format.name} output is linked to nothing`, position);
  }
}
