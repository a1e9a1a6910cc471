// Between a file's bytes and the editor's text. A file that is not UTF-8 keeps its bytes, as it would on disk.
import type { WorkFile } from "./work.js";

const CP866 = new TextDecoder("ibm866").decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
const BYTE_OF = new Map(Array.from(CP866, (character, byte) => [character, byte]));

export function fileFrom(name: string, bytes: Uint8Array): WorkFile {
  const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  const asCodePage = (): string => new TextDecoder("ibm866").decode(bytes);
  // DOS editors pad the end of a text with zeros.
  const firstZero = bytes.indexOf(0);
  const isPadding = bytes[firstZero - 1]! <= 0x20 && bytes.subarray(firstZero).every((byte) => byte === 0);
  if (!wide && firstZero >= 0 && !isPadding) return { name, text: asCodePage(), encoding: "binary" };
  try {
    return { name, text: new TextDecoder(wide ?? "utf-8", { fatal: true }).decode(bytes) };
  } catch {
    return { name, text: asCodePage(), encoding: wide ? "binary" : "cp866" };
  }
}

/** Throws if the file's code page lacks one of its characters. */
export function bytesOf({ name, text, encoding }: WorkFile): Uint8Array {
  if (!encoding) return new TextEncoder().encode(text);
  return Uint8Array.from(text, (character) => {
    const byte = BYTE_OF.get(character);
    if (byte === undefined) throw new Error(`${name} is in code page 866, which has no '${character}'`);
    return byte;
  });
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}
