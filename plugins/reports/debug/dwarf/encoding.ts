// The numbers and strings that all the sections of DWARF are made of.
import { type Bytes, characters, concat, dwords } from "../../../../core/kit/index.js";

export const VERSION = 3;

export function text(name: string): number[] {
  return characters(`${name}\0`);
}

/** The signed form, which a reader of the unsigned one takes too when the number is not negative. */
export function leb128(value: number): number[] {
  const low = value & 0x7f;
  return value >= -0x40 && value < 0x40 ? [low] : [low | 0x80, ...leb128(Math.floor(value / 0x80))];
}

export function withLength(parts: readonly Bytes[]): Uint8Array {
  const body = concat(parts);
  return concat([dwords(body.length), body]);
}
