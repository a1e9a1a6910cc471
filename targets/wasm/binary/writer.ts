// Bytes in the encodings of WebAssembly's binary format.
import { opcodeRow } from "#generated/isa/wasm.js";
import type { Opcode, ValueType } from "../tree/expression.js";

const TYPE_CODES: Readonly<Record<ValueType, number>> = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c };

export class Writer {
  length = 0;
  private buffer = new Uint8Array(64);

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): this {
    this.makeRoom(1);
    this.buffer[this.length++] = value;
    return this;
  }

  all(bytes: ArrayLike<number>): this {
    this.makeRoom(bytes.length);
    for (let index = 0; index < bytes.length; index++) this.buffer[this.length++] = bytes[index]!;
    return this;
  }

  /** Seven bits to a byte, the lowest first. */
  unsigned(value: number): this {
    let rest = value >>> 0;
    for (; rest > 0x7f; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  /** The same for any whole number that a double holds. */
  signed(value: number): this {
    let rest = value;
    for (; rest < -0x40 || rest >= 0x40; rest = Math.floor(rest / 0x80)) this.byte(((rest % 0x80) & 0x7f) | 0x80);
    return this.byte(rest & 0x7f);
  }

  sized(bytes: ArrayLike<number>): this {
    return this.unsigned(bytes.length).all(bytes);
  }

  name(text: string): this {
    return this.sized(new TextEncoder().encode(text));
  }

  type(type: ValueType): this {
    return this.byte(TYPE_CODES[type]);
  }

  list<Item>(items: readonly Item[], write: (item: Item, index: number) => unknown): this {
    this.unsigned(items.length);
    items.forEach((item, index) => write(item, index));
    return this;
  }

  /** With the immediate that the table gives it, if any. */
  instruction(op: Opcode, value: number | readonly number[] = 0): this {
    const { code, immediate, bytes } = opcodeRow(op);
    this.all(code);
    if (typeof value !== "number") return this.jumpTable(value);
    switch (immediate) {
      case "index":
        return this.unsigned(value);
      case "signature":
        return this.unsigned(value).byte(0);
      case "offset":
        return this.byte(Math.log2(bytes!)).unsigned(value);
      case "i32":
      case "i64":
        return this.signed(value);
      case "f32":
      case "f64":
        return this.float(value, immediate === "f32" ? 4 : 8);
      default:
        return this;
    }
  }

  /** The last is the default, and is not counted. */
  private jumpTable(depths: readonly number[]): this {
    this.unsigned(depths.length - 1);
    for (const depth of depths) this.unsigned(depth);
    return this;
  }

  private float(value: number, size: number): this {
    const view = new DataView(new ArrayBuffer(size));
    if (size === 4) view.setFloat32(0, value, true);
    else view.setFloat64(0, value, true);
    return this.all(new Uint8Array(view.buffer));
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
