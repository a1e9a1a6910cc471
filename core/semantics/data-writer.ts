import { fail } from "../diagnostics/compile-error.js";
import type { Data, Reference } from "../ir/nodes.js";
import type { Position } from "../source/source-file.js";
import type { BitRange, Constant } from "./checked.js";
import { wholeOf } from "./folding.js";
import type { Unit } from "./scope.js";
import type { ScalarType } from "./types.js";

/** Fills a run of data whose size is known only at the end. */
export class DataWriter {
  /** Just past the last byte written. */
  end = 0;
  private buffer = new Uint8Array(64);
  private readonly references: Reference[] = [];

  constructor(
    private readonly unit: Unit,
    private readonly position: Position,
  ) {}

  /** Writes bytes `count` times in a row. */
  bytes(offset: number, source: Uint8Array, count = 1): void {
    const total = count * source.length;
    const buffer = this.reach(offset + total);
    if (total) buffer.set(source, offset);
    for (let done = source.length; done < total; done *= 2)
      buffer.copyWithin(offset + done, offset, offset + Math.min(done, total - done));
  }

  scalar(offset: number, type: ScalarType, constant: Constant, count = 1): void {
    const { size } = type;
    const { symbol, value, position } = constant;
    if (!symbol) return this.bytes(offset, bytesOf(type, constant), count);
    if (type.float) fail("an address cannot fill a float", position);
    this.unit.totals.add("addresses", count, position);
    this.reach(offset + count * size);
    for (let at = 0; at < count; at++)
      this.references.push({ offset: offset + at * size, size: Math.min(size, 4), symbol, value });
  }

  bits(offset: number, { offset: low, width }: BitRange, constant: Constant): void {
    if (constant.symbol) fail("a bit field cannot hold an address", constant.position);
    const shifted = BigInt.asUintN(width, wholeOf(constant)) << BigInt(low);
    const size = Math.ceil((low + width) / 8);
    const buffer = this.reach(offset + size);
    for (let at = 0; at < size; at++) buffer[offset + at]! |= Number((shifted >> BigInt(8 * at)) & 0xffn);
  }

  /** Pads with `fill` up to `size`, if less than that has been written. */
  finish(size = 0, fill = 0): Data {
    const { end, references, position } = this;
    const bytes = this.unit.image.allocate(Math.max(size, end), position).fill(fill, end);
    bytes.set(this.buffer.subarray(0, end));
    return { kind: "data", bytes, references, position };
  }

  private reach(end: number): Uint8Array {
    if (end > this.buffer.length) {
      this.unit.image.requireRoom(end, this.position);
      const larger = new Uint8Array(Math.max(end, 2 * this.buffer.length));
      larger.set(this.buffer);
      this.buffer = larger;
    }
    this.end = Math.max(this.end, end);
    return this.buffer;
  }
}

export function bytesOf(type: ScalarType, constant: Constant): Uint8Array {
  const view = new DataView(new ArrayBuffer(8));
  if (type.float && type.size === 4) view.setFloat32(0, constant.value, true);
  else if (type.float) view.setFloat64(0, constant.value, true);
  else if (type.size === 8) view.setBigUint64(0, wholeOf(constant), true);
  else view.setUint32(0, constant.value, true);
  return new Uint8Array(view.buffer, 0, type.size);
}
