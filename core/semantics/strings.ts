import { internalSymbol } from "../ir/nodes.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { type Encoding, encodingOf, fromBytes, isAscii, isUtf8, toBytes } from "../source/encoding.js";
import { unescape } from "../syntax/literals.js";
import type { StringLiteral } from "../syntax/tree.js";
import type { Unit } from "./scope.js";

/** The manual's "OEM" and "Windows" code pages are the Russian ones. */
const [OEM, WINDOWS] = ["cp866", "cp1251"] as const;

/** The characters that a literal stands for. Text that is not UTF-8 is taken to be in `page`. */
function charactersOf({ pieces, position, wide }: StringLiteral, page: Encoding): string {
  const decode = (piece: string): string => {
    const isUnicode = !isAscii(piece) && isUtf8(piece) && encodingOf(position.file) === "utf-8";
    // An escape in a wide string is the number of a character, and in any other a byte of `page`.
    if (wide) return unescape(fromBytes(piece, isUnicode ? "utf-8" : page));
    if (!isUnicode) return fromBytes(unescape(piece), page);
    const runs = piece.split(/([\x80-\xff]+)/);
    return runs.map((run) => (isAscii(run) ? fromBytes(unescape(run), page) : fromBytes(run, "utf-8"))).join("");
  };
  return pieces.map(decode).join("");
}

/** The suffix `o` converts from the DOS code page to that of Windows, and `w` the other way. */
function recoded({ hooks }: Unit, literal: StringLiteral): string {
  const [from, to] = literal.suffix.includes("o") ? [OEM, WINDOWS] : [WINDOWS, OEM];
  return toBytes(charactersOf(literal, from).normalize(), to, (character) => {
    const problem = `${to} has no character U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}, so it becomes '?'`;
    hooks.noticed.call({ kind: "sloppy", problem, position: literal.position });
    return "?";
  });
}

/** With its terminator. A wide string is UTF-16. */
export function stringBytes(unit: Unit, literal: StringLiteral): Uint8Array {
  const { sources, settings } = unit;
  const { pieces, suffix, wide, position } = literal;
  const isDollar = suffix.includes("$") || (!suffix.includes("z") && settings.dollarStrings && !position.file.builtIn);
  let text: string;
  if (wide) text = charactersOf(literal, suffix.includes("o") ? OEM : WINDOWS);
  else if (/[ow]/.test(suffix)) text = recoded(unit, literal);
  else text = pieces.map((piece) => unescape(sources.stringBytes(piece, position))).join("");
  if (!suffix.includes("n")) text += isDollar ? "$" : "\0";
  const bytes = new Uint8Array(wide ? 2 * text.length : text.length);
  if (wide) for (let at = 0; at < bytes.length; at++) bytes[at] = text.charCodeAt(at >> 1) >> (8 * (at & 1));
  else for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** Puts a literal into the image after the function or declaration that holds it. */
export function placeString(unit: Unit, literal: StringLiteral): LinkSymbol {
  const { position } = literal;
  const symbol: LinkSymbol = { ...internalSymbol("string"), kind: "constant", position };
  const text = stringBytes(unit, literal);
  const bytes = unit.image.allocate(text.length, position);
  bytes.set(text);
  const nodes = [{ kind: "data", bytes, references: [], position } as const];
  unit.image.hold(unit.image.block("string", symbol, "data", nodes, true));
  return symbol;
}
