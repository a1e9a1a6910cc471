/** The bytes of a text in a one-byte code page, by the table that Node's own decoder has. */
export function encoded(text: string, page: "cp866" | "cp1251"): Uint8Array {
  const letters = new TextDecoder(page).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  return Uint8Array.from(text, (letter) => letters.indexOf(letter));
}
