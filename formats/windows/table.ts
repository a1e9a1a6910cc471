/** A table that the loader reads. Its size does not depend on where it lies. */
export interface Table {
  readonly size: number;
  /** `rva` is its distance from the image base. */
  bytesAt(rva: number): Uint8Array;
}

/** Collects the strings at the end of a table. */
export class StringPool {
  readonly bytes: number[] = [];

  constructor(private readonly start: number) {}

  /** Gives the address of the zero-terminated text, which is even and has `prefix` before it. */
  add(text: string, prefix: readonly number[] = []): number {
    if (this.bytes.length % 2) this.bytes.push(0);
    const address = this.start + this.bytes.length;
    this.bytes.push(...prefix, ...Array.from(text, (character) => character.charCodeAt(0)), 0);
    return address;
  }
}
