/** What the writers give, and what `concat` takes. */
export type Bytes = Uint8Array | readonly number[];

/** Two bytes for each value, the low one first. Higher bits are dropped. */
export function words(...values: number[]): number[] {
  return values.flatMap((value) => [value & 0xff, (value >>> 8) & 0xff]);
}

/** Four bytes for each value, the low one first. */
export function dwords(...values: number[]): number[] {
  return values.flatMap((value) => words(value, value >>> 16));
}

/** One byte for each character, with no terminator. */
export function characters(text: string): number[] {
  return Array.from(text, (character) => character.charCodeAt(0));
}

/** The parts, one after another. */
export function concat(parts: readonly Bytes[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Lengthens the bytes to `size`. It throws if they are longer. */
export function padTo(bytes: Bytes, size: number, fill = 0): Uint8Array {
  const padded = new Uint8Array(size).fill(fill, bytes.length);
  padded.set(bytes);
  return padded;
}
