// Bit fields, which may lie in several pieces. A field is one operand, so the pieces cost no register.
import { immediate, type Operand } from "../ir/operands.js";
import { CX, type Register } from "../ir/registers.js";
import { type BitPiece, joined, piecesOf, pieceValues } from "../semantics/bit-fields.js";
import type { Place, Value } from "../semantics/checked.js";
import { cutTo, DWORD, integerType } from "../semantics/types.js";
import { computation, constant, numberOf } from "../semantics/values.js";
import { keptByLoad, withMemory, withPinned } from "./addresses.js";
import type { Code } from "./code.js";
import { load, withLoaded } from "./load.js";
import { EVERY_REGISTER, type Keep, registersRead, setOf } from "./register-use.js";

export function loadField(code: Code, to: Register, field: Place, keep: Keep): void {
  const valuesOf = (place: Place): ReturnType<typeof pieceValues> =>
    pieceValues(place, integerType(to.size), code.word);
  const [only, second] = valuesOf(field);
  if (!second) return load(code, to, only!, keep);
  withPinned(code, field, { avoid: setOf(to) }, keep | keptByLoad(code, to), (pinned, rest) => {
    // The lowest piece comes last, since `to` may be a part of the address.
    const [lowest, ...others] = valuesOf(pinned);
    const request = { size: to.size, wanted: CX, avoid: setOf(to) | registersRead(pinned) };
    withLoaded(code, joined(others), request, rest | EVERY_REGISTER, (upper, kept) => {
      load(code, to, lowest!, kept | setOf(upper));
      code.emit("or", to, upper);
    });
  });
}

function storePiece(code: Code, { unit, offset, width, from }: BitPiece, source: Value, keep: Keep): void {
  const { type, address, position } = unit;
  const mask = 2 ** width - 1;
  const merge = (bits: Operand): void =>
    withMemory(code, address, type.size, keep, 0, (to) => {
      if (width === 8 * type.size) return code.emit("mov", to, bits);
      code.emit("and", to, immediate(cutTo(type, ~(mask << offset))));
      code.emit("or", to, bits);
    });
  const known = numberOf(source);
  if (known !== undefined) return merge(immediate(cutTo(type, ((known >>> from) & mask) << offset)));
  const number = (value: number): Value => constant(value, DWORD, position);
  const shifted = from ? computation(source.type, source, [">>", number(from)]) : source;
  const request = { size: type.size, wanted: CX, avoid: registersRead(unit) };
  withLoaded(code, computation(type, shifted, ["&", number(mask)], ["<<", number(offset)]), request, keep, merge);
}

/** `source` is a number, or a register that `keep` holds. */
export function storeField(code: Code, field: Place, source: Value, keep: Keep): void {
  withPinned(code, field, { avoid: registersRead(source) }, keep, (pinned, rest) => {
    for (const piece of piecesOf(pinned, code.word)) storePiece(code, piece, source, rest | EVERY_REGISTER);
  });
}
