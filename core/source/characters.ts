import { fromBytes, isUtf8, readable } from "./encoding.js";
import type { Position } from "./source-file.js";

const LOOKALIKES: readonly (readonly [pattern: RegExp, name: string, advice: string])[] = [
  [/[\xa0\u2007\u202f]/, "a non-breaking space", "write a plain space"],
  [/[\u2000-\u200a\u205f\u3000]/, "a typographic space", "write a plain space"],
  [/[\xad\u200b-\u200f\u2060]/u, "an invisible character", "delete it"],
  [/\ufeff/, "a byte-order mark", "delete it"],
  [/[“”„]/, "a curly quote", 'write "'],
  [/[«»]/, "an angle quote", 'write "'],
  [/[‘’‚]/, "a curly quote", "write '"],
  [/[\u2010-\u2015\u2212]/, "a typographic dash", "write -"],
  [/…/, "an ellipsis", "write ..."],
  [/×/, "a multiplication sign", "write *"],
];

export function codePointOf(character: string): string {
  return `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`;
}

function characterAt({ file, startOffset }: Position): string {
  const ahead = file.text.slice(startOffset, startOffset + 4);
  const sequence = /^[\xc2-\xf4][\x80-\xbf]+/.exec(ahead)?.[0];
  // Text pasted as UTF-8 into a file of another encoding is still named rightly.
  const pasted = sequence && isUtf8(sequence) ? fromBytes(sequence, "utf-8") : "";
  if (LOOKALIKES.some(([pattern]) => pattern.test(pasted))) return pasted;
  return [...readable(ahead, file)][0] ?? "\0";
}

/** Names the first character of Unicode text that looks like, or hides among, ASCII ones. */
export function describeLookalike(text: string): string | undefined {
  for (const character of text) {
    const lookalike = LOOKALIKES.find(([pattern]) => pattern.test(character));
    if (lookalike) return `${lookalike[1]} (${codePointOf(character)}); ${lookalike[2]}`;
  }
  return undefined;
}

/** Names the character at a position, as a noun phrase that may end with advice: `a curly quote (U+201C); write "`. */
export function describeCharacter(position: Position): string {
  const character = characterAt(position);
  const code = codePointOf(character);
  const lookalike = describeLookalike(character);
  if (lookalike) return lookalike;
  if (character === "\x1a") return "a Ctrl-Z before the end of the file; delete it";
  if (character === "\0") return "a zero byte; is this a text file?";
  if (/\p{Cc}/u.test(character)) return `a control character (${code})`;
  if (/\p{Script=Cyrillic}/u.test(character)) return `the Cyrillic letter '${character}' (${code})`;
  return `the character '${character}'${character > "~" ? ` (${code})` : ""}`;
}
