import { internalSymbol } from "../ir/nodes.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { unescape } from "../syntax/literals.js";
import type { StringLiteral } from "../syntax/tree.js";
import type { Unit } from "./scope.js";

/** With its terminator. */
export function stringBytes({ sources, settings }: Unit, { pieces, suffix, position }: StringLiteral): Uint8Array {
  const isDollar = suffix === "$" || (suffix !== "z" && settings.dollarStrings && !position.file.builtIn);
  const terminator = suffix === "n" ? "" : isDollar ? "$" : "\0";
  const text = pieces.map((piece) => unescape(sources.stringBytes(piece, position))).join("") + terminator;
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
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
