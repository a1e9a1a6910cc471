// Bit fields, which may lie in several pieces. The contract counts a field as one operand, so any register that its
// pieces need is saved.
import { immediate, type Operand } from "../ir/operands.js";
import { CX, type Register } from "../ir/registers.js";
import { type BitPiece, joined, piecesOf, pieceValues } from "../semantics/bit-fields.js";
import type { Place, Value } from "../semantics/checked.js";
import { cutTo, DWORD, integerType } from "../semantics/types.js";
import { computation, constant, numberOf } from "../semantics/values.js";
import { accessTo } from "./address-forms.js";
import { keptByLoad, withMemory, withPinned } from "./addresses.js";
import type { Code } from "./code.js";
import type { Keep } from "./keep.js";
import { load } from "./load.js";
import { withLoaded } from "./operands.js";
import { EVERY_REGISTER, registersRead, setOf } from "./register-use.js";

export function loadField(code: Code, to: Register, field: Place, keep: Keep): void {
  const valuesOf = (place: Place): ReturnType<typeof pieceValues> =>
    pieceValues(place, integerType(to.size), code.word);
  const [only, second] = valuesOf(field);
  if (!second) return load(code, to, only!, keep);
  withPinned(code, field, { keep: keep.with(keptByLoad(code, to)), avoid: setOf(to) }, (pinned, rest) => {
    // The lowest piece comes last, since `to` may be a part of the address.
    const [lowest, ...others] = valuesOf(pinned);
    const avoid = setOf(to) | registersRead(pinned);
    const request = { wanted: CX, size: to.size, keep: rest.with(EVERY_REGISTER), avoid };
    withLoaded(code, joined(others), request, (upper, kept) => {
      load(code, to, lowest!, kept.with(setOf(upper)));
      code.emit("or", to, upper);
    });
  });
}

function storePiece(code: Code, { unit, offset, width, from }: BitPiece, source: Value, keep: Keep): void {
  const { type, position } = unit;
  const mask = 2 ** width - 1;
  const merge = (bits: Operand): void =>
    withMemory(code, accessTo(unit), { keep }, (to) => {
      if (width === 8 * type.size) return code.emit("mov", to, bits);
      code.emit("and", to, immediate(cutTo(type, ~(mask << offset))));
      code.emit("or", to, bits);
    });
  const known = numberOf(source);
  if (known !== undefined) return merge(immediate(cutTo(type, ((known >>> from) & mask) << offset)));
  const number = (value: number): Value => constant(value, DWORD, position);
  const shifted = from ? computation(source.type, source, [">>", number(from)]) : source;
  const request = { wanted: CX, size: type.size, keep, avoid: registersRead(unit) };
  withLoaded(code, computation(type, shifted, ["&", number(mask)], ["<<", number(offset)]), request, merge);
}

/** `source` is a number, or a register that `keep` holds. */
export function storeField(code: Code, field: Place, source: Value, keep: Keep): void {
  withPinned(code, field, { keep, avoid: registersRead(source) }, (pinned, rest) => {
    for (const piece of piecesOf(pinned, code.word)) storePiece(code, piece, source, rest.with(EVERY_REGISTER));
  });
}
