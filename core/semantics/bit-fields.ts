import type { BitRange, Expression, Place, Value } from "./checked.js";
import { offsetBy } from "./entities.js";
import { integerType, type ScalarType } from "./types.js";
import { computation, constant, place } from "./values.js";

/** The part of a bit field that lies in one byte, word or dword. */
export interface BitPiece extends BitRange {
  readonly unit: Place;
  /** Which bit of the field's value is the piece's lowest. */
  readonly from: number;
}

/** No piece is wider than `most` bytes, so that 8086 code stays 8086 code. */
export function piecesOf(field: Place, most: number): BitPiece[] {
  const { offset, width } = field.bits!;
  const pieces: BitPiece[] = [];
  for (let from = 0; from < width; from += pieces.at(-1)!.width) {
    const start = (offset + from) % 8;
    const bytes = Math.ceil((start + width - from) / 8);
    const size = Math.min(most, bytes === 3 ? 2 : bytes);
    const unit = place(offsetBy(field.address, (offset + from) >> 3), integerType(size), field.position);
    pieces.push({ unit, offset: start, width: Math.min(width - from, size * 8 - start), from });
  }
  return pieces;
}

/** A bit field is unsigned, and is read as wide as its declared type or its bits need. */
export function bitFieldType({ type, bits }: Place): ScalarType {
  return integerType(Math.max(Math.min(type.size, 4), bits!.width > 16 ? 4 : bits!.width > 8 ? 2 : 1));
}

/** What each piece adds to the field's value, lowest first, as far as `type` holds it. */
export function pieceValues(field: Place, type: ScalarType, wordSize: number): Expression[] {
  const number = (value: number): Value => constant(value, type, field.position);
  const bits = { ...field.bits!, width: Math.min(field.bits!.width, 8 * type.size) };
  return piecesOf({ ...field, bits }, Math.min(type.size, wordSize)).map(({ unit, offset, width, from }) =>
    computation(
      type,
      unit,
      ...(offset ? [[">>", number(offset)] as const] : []),
      ["&", number(2 ** width - 1)],
      ...(from ? [["<<", number(from)] as const] : []),
    ),
  );
}

/** Several of `pieceValues` as one value. */
export function joined([first, ...rest]: readonly Expression[]): Expression {
  return rest.length ? computation(first!.type, first!, ...rest.map((piece) => ["|", piece] as const)) : first!;
}

export function readBits(field: Place, word: ScalarType): Expression {
  return { ...joined(pieceValues(field, bitFieldType(field), word.size)), field };
}
