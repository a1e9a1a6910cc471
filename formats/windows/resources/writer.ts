import { type Bytes, dwords, words } from "../../../core/kit/index.js";

/** A number, or a name in capitals. */
export type ResourceId = number | string;

/** Builds one resource's bytes. */
export class Writer {
  private readonly list: number[] = [];

  get length(): number {
    return this.list.length;
  }

  get result(): Uint8Array {
    return Uint8Array.from(this.list);
  }

  bytes(bytes: Bytes): this {
    for (const byte of bytes) this.list.push(byte);
    return this;
  }

  words(...values: number[]): this {
    return this.bytes(words(...values));
  }

  dwords(...values: number[]): this {
    return this.bytes(dwords(...values));
  }

  /** UTF-16, with no terminator. */
  units(text: string): this {
    for (let index = 0; index < text.length; index++) this.words(text.charCodeAt(index));
    return this;
  }

  text(text: string): this {
    return this.units(text.split("\0", 1)[0]!).words(0);
  }

  id(id: ResourceId): this {
    return typeof id === "number" ? this.words(0xffff, id) : this.text(id);
  }

  align(): this {
    while (this.list.length % 4) this.list.push(0);
    return this;
  }

  setWord(offset: number, value: number): void {
    [this.list[offset], this.list[offset + 1]] = words(value) as [number, number];
  }
}
