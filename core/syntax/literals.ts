import { fail } from "../diagnostics/compile-error.js";
import { LIMITS } from "./limits.js";
import type { Token } from "./tokens.js";
import type { NumberLiteral, StringLiteral } from "./tree.js";

const ESCAPES = new Map([
  ["a", "\x07"],
  ["b", "\b"],
  ["t", "\t"],
  ["l", "\n"],
  ["v", "\v"],
  ["f", "\f"],
  ["r", "\r"],
]);
const ESCAPE_OR_LINE_END = /\\(?:x([\da-fA-F]{1,2})|(\d{1,3})|(\r\n?|\n)|([^]))|\r\n?|\n/g;

/** The bytes of a literal's text, one to a character. `\n` is `newline`, and a line break is always 13, 10. */
export function unescape(text: string, newline = "\r\n"): string {
  return text.replace(ESCAPE_OR_LINE_END, (_, hex?: string, decimal?: string, continued?: string, other?: string) => {
    if (hex) return String.fromCharCode(parseInt(hex, 16));
    if (decimal) return String.fromCharCode(Number(decimal) & 255);
    if (continued) return "";
    if (other === undefined) return "\r\n";
    return other === "n" ? newline : (ESCAPES.get(other) ?? other);
  });
}

/** Each pattern captures the digits, and its prefix makes them a JavaScript literal. */
const INTEGER_FORMS: readonly (readonly [RegExp, string])[] = [
  [/^(\d+)(?:[luf]*|u?i64)$/i, ""],
  [/^0x([\da-f]+)(?:[lu]*|u?i64)$/i, "0x"],
  [/^([\da-f]+)h(?:[lu]*|u?i64)$/i, "0x"],
  [/^0b([01]+)(?:[luf]*|u?i64)$/i, "0b"],
  [/^([01]+)b(?:[luf]*|u?i64)$/i, "0b"],
  [/^0o([0-7]+)(?:[luf]*|u?i64)$/i, "0o"],
];
const FLOAT_FORM = /^(\d+\.\d*(?:e[+-]?\d+)?)[lf]*$/i;
const LONGEST_NUMBER = 400;

function characterValue(text: string): number {
  let value = 0;
  for (const character of unescape(text, "\r").slice(-4)) value = value * 256 + character.charCodeAt(0);
  return value;
}

/** `recode` gives the bytes for the text of a character constant. */
export function readNumber(token: Token, recode: (text: string) => string): NumberLiteral {
  const { image, constant } = token;
  const literal = (value: number, float = false, exact?: bigint): NumberLiteral => ({
    kind: "number",
    value,
    float,
    exact,
    position: token,
  });
  if (constant) return literal(constant.value, constant.float, constant.exact);
  if (image[0] === "'") return literal(characterValue(recode(image.slice(1, -1))));
  if (image.length > LONGEST_NUMBER) fail(`a number can have at most ${LONGEST_NUMBER} digits`, token);
  for (const [form, prefix] of INTEGER_FORMS) {
    const digits = form.exec(image)?.[1];
    if (digits === undefined) continue;
    const value = Number(prefix + digits);
    if (Number.isSafeInteger(value)) return literal(value);
    const exact = BigInt(prefix + digits);
    if (exact >> 64n) fail(`${image} does not fit in 64 bits`, token);
    return literal(Number(exact & 0xffffffffn), false, exact);
  }
  const float = FLOAT_FORM.exec(image)?.[1];
  return float ? literal(Number(float), true) : fail(`'${image}' is not a number`, token);
}

/** Joins adjacent string tokens; the last one's suffix counts. */
export function readStrings(tokens: readonly Token[]): StringLiteral {
  const last = tokens.at(-1)!.image;
  const pieces = tokens.map(({ image }) => image.slice(1, image.lastIndexOf('"')));
  if (pieces.reduce((length, piece) => length + piece.length, 0) > LIMITS.stringBytes)
    fail(`a string can have at most ${LIMITS.stringBytes >> 20} MB`, tokens[0]);
  return { kind: "string", pieces, suffix: last.slice(last.lastIndexOf('"') + 1), position: tokens[0]! };
}

/** A file's name keeps its backslashes, and ends where a later piece starts with `\0`. */
export function pathOf({ pieces }: StringLiteral): string {
  const end = pieces.findIndex((piece, number) => number > 0 && /^\\0(?!\w)/.test(piece));
  return (end < 0 ? pieces : pieces.slice(0, end)).join("");
}
