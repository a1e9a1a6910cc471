import { fail } from "../diagnostics/compile-error.js";
import type { Data, Reference } from "../ir/nodes.js";
import type { Position } from "../source/source-file.js";
import type { BitRange, Constant } from "./checked.js";
import { wholeOf } from "./folding.js";
import type { ImageBuilder } from "./image-builder.js";
import type { ScalarType } from "./types.js";

/** Records what goes where in a run of data whose size is known only at the end. */
export class DataWriter {
  /** Just past the last byte written. */
  end = 0;
  private readonly writes: ((bytes: Uint8Array, references: Reference[]) => void)[] = [];

  bytes(offset: number, source: Uint8Array): void {
    this.reach(offset + source.length, (bytes) => bytes.set(source, offset));
  }

  /** Writes a constant `count` times in a row. */
  scalar(offset: number, type: ScalarType, constant: Constant, count = 1): void {
    const { size } = type;
    const { symbol, value, position } = constant;
    if (symbol && (type.float || count * size > MOST_REPEATED_ADDRESSES))
      fail(`an address cannot fill ${type.float ? "a float" : "so much"}`, position);
    this.reach(offset + count * size, (bytes, references) => {
      if (symbol) {
        for (let at = 0; at < count; at++)
          references.push({ offset: offset + at * size, size: Math.min(size, 4), symbol, value });
      } else if (count > 0) {
        bytes.set(bytesOf(type, constant), offset);
        repeat(bytes, offset, size, count * size);
      }
    });
  }

  bits(offset: number, { offset: low, width }: BitRange, constant: Constant): void {
    if (constant.symbol) fail("a bit field cannot hold an address", constant.position);
    const shifted = BigInt.asUintN(width, wholeOf(constant)) << BigInt(low);
    const size = Math.ceil((low + width) / 8);
    this.reach(offset + size, (bytes) => {
      for (let at = 0; at < size; at++) bytes[offset + at]! |= Number((shifted >> BigInt(8 * at)) & 0xffn);
    });
  }

  /** Pads with `fill` up to `size`, if less than that has been written. */
  finish(image: ImageBuilder, size: number, fill: number, position: Position): Data {
    const bytes = image.allocate(Math.max(size, this.end), position).fill(fill, this.end);
    const references: Reference[] = [];
    for (const write of this.writes) write(bytes, references);
    return { kind: "data", bytes, references, position };
  }

  private reach(end: number, write: (typeof this.writes)[number]): void {
    this.end = Math.max(this.end, end);
    this.writes.push(write);
  }
}

const MOST_REPEATED_ADDRESSES = 4 << 20;

export function bytesOf(type: ScalarType, constant: Constant): Uint8Array {
  const view = new DataView(new ArrayBuffer(8));
  if (type.float && type.size === 4) view.setFloat32(0, constant.value, true);
  else if (type.float) view.setFloat64(0, constant.value, true);
  else if (type.size === 8) view.setBigUint64(0, wholeOf(constant), true);
  else view.setUint32(0, constant.value, true);
  return new Uint8Array(view.buffer, 0, type.size);
}

function repeat(bytes: Uint8Array, offset: number, unit: number, total: number): void {
  for (let done = unit; done < total; done *= 2)
    bytes.copyWithin(offset + done, offset, offset + Math.min(done, total - done));
}
