import { fail } from "../diagnostics/compile-error.js";
import type { BitRange, Expression, Place } from "./checked.js";
import { offsetBy } from "./entities.js";
import { integerType, type ScalarType } from "./types.js";
import { computation, constant, hasCall, place } from "./values.js";

/** The part of a bit field that lies in one byte, word or dword. */
export interface BitPiece extends BitRange {
  readonly unit: Place;
  /** Which bit of the field's value is the piece's lowest. */
  readonly from: number;
}

/** No piece is wider than the machine word, so 8086 code stays 8086 code. */
export function piecesOf(field: Place, wordSize: number): BitPiece[] {
  if (hasCall(field)) fail("the address of a bit field cannot contain a call", field.position);
  const { offset, width } = field.bits!;
  const pieces: BitPiece[] = [];
  for (let from = 0; from < width; from += pieces.at(-1)!.width) {
    const start = (offset + from) % 8;
    const bytes = Math.ceil((start + width - from) / 8);
    const size = Math.min(wordSize, bytes === 3 ? 2 : bytes);
    const unit = place(offsetBy(field.address, (offset + from) >> 3), integerType(size), field.position);
    pieces.push({ unit, offset: start, width: Math.min(width - from, size * 8 - start), from });
  }
  return pieces;
}

/** A bit field is unsigned, and is read as wide as its declared type or its bits need. */
export function bitFieldType({ type, bits }: Place): ScalarType {
  return integerType(Math.max(Math.min(type.size, 4), bits!.width > 16 ? 4 : bits!.width > 8 ? 2 : 1));
}

export function readBits(field: Place, word: ScalarType): Expression {
  const type = bitFieldType(field);
  const number = (value: number): ReturnType<typeof constant> => constant(value, word, field.position);
  const [first, ...rest] = piecesOf(field, word.size).map(({ unit, offset, width, from }) => {
    const bits = computation(unit.type, unit, ...(offset ? [[">>", number(offset)] as const] : []), [
      "&",
      number(2 ** width - 1),
    ]);
    return from ? computation(type, bits, ["<<", number(from)]) : bits;
  });
  return computation(type, first!, ...rest.map((piece) => ["|", piece] as const));
}
