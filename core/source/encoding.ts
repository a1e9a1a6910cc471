// The compiler holds text as "byte strings", with one character for each byte. This file converts to and from them.
import { ExitCode, fail } from "../diagnostics/compile-error.js";
import type { SourceFile } from "./source-file.js";

export const CODE_PAGES = ["cp866", "cp1251", "cp1250", "cp1252", "koi8-r"] as const;
export type Encoding = "utf-8" | (typeof CODE_PAGES)[number];

const CHUNK = 8192;
const CONTROL_Z = 0x1a;

function byteString(bytes: Uint8Array): string {
  const chunks: string[] = [];
  for (let start = 0; start < bytes.length; start += CHUNK) {
    chunks.push(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(start, start + CHUNK)) as string);
  }
  return chunks.join("");
}

function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

function startsWith(bytes: Uint8Array, ...mark: number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte);
}

/** Goes by the byte-order mark, or else by the zero halves of the first two characters. */
function wideEncodingOf(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, 0xff, 0xfe)) return "utf-16le";
  if (startsWith(bytes, 0xfe, 0xff)) return "utf-16be";
  if (bytes[0] && bytes[1] === 0 && bytes[2] && bytes[3] === 0) return "utf-16le";
  return bytes[0] === 0 && bytes[1] && bytes[2] === 0 && bytes[3] ? "utf-16be" : undefined;
}

/** DOS editors end a file with Ctrl-Z, and some pad it with more of them or with zeros. */
function withoutEndMark(bytes: Uint8Array): Uint8Array {
  let end = bytes.length;
  for (let index = end - 1; index >= 0 && bytes[index]! <= 0x20; index--) {
    if (bytes[index] === CONTROL_Z || bytes[index] === 0) end = index;
  }
  return bytes.subarray(0, end);
}

/** A text file as a byte string, with no byte-order mark or end mark. UTF-16 becomes UTF-8. */
export function decodeFile(bytes: Uint8Array, name: string): string {
  if (startsWith(bytes, 0xff, 0xfe, 0, 0) || startsWith(bytes, 0, 0, 0xfe, 0xff)) {
    fail(`'${name}' is saved as UTF-32; save it as UTF-8`, undefined, ExitCode.cannotRead);
  }
  const wide = wideEncodingOf(bytes);
  // An end mark added by `copy /a` is a single byte even here.
  const units = bytes.subarray(0, bytes.length & ~1);
  let narrow = wide ? new TextEncoder().encode(new TextDecoder(wide).decode(units)) : bytes;
  while (startsWith(narrow, 0xef, 0xbb, 0xbf)) narrow = narrow.subarray(3);
  return byteString(withoutEndMark(narrow));
}

export function isAscii(text: string): boolean {
  return !/[\x80-\uffff]/.test(text);
}

export function fromBytes(text: string, encoding: Encoding): string {
  return isAscii(text) ? text : new TextDecoder(encoding, { ignoreBOM: true }).decode(bytesOf(text));
}

export function isUtf8(text: string): boolean {
  return toBytes(fromBytes(text, "utf-8"), "utf-8") === text;
}

/** `misfit` answers for each character that the encoding lacks. */
export function toBytes(text: string, encoding: Encoding, misfit: (character: string) => string = () => "?"): string {
  if (isAscii(text)) return text;
  if (encoding === "utf-8") return byteString(new TextEncoder().encode(text));
  const upperHalf = new TextDecoder(encoding).decode(Uint8Array.from({ length: 128 }, (_, index) => 128 + index));
  return text.replace(/[^\0-\x7f]/gu, (character) => {
    const index = upperHalf.indexOf(character);
    return index < 0 ? misfit(character) : String.fromCharCode(128 + index);
  });
}

/** Counts what reads as Russian words, as frames, or as the punctuation of a word processor. */
function plausibility(text: string): number {
  const likely = text.match(/[А-ЯЁ]?[а-яё]{2,}|[А-ЯЁ]{3,}|[─═]{3,}|(?<![^\0-\x7f])[\xa0‘’“”«»–—…](?![^\0-\x7f])/g);
  return (likely ?? []).join("").length;
}

const guessed = new WeakMap<SourceFile, Encoding>();

/** A guess, which serves to show text and to find files. String literals never depend on it. */
export function encodingOf(file: SourceFile): Encoding {
  let encoding = guessed.get(file);
  if (!encoding) {
    const score = (candidate: Encoding): number => plausibility(fromBytes(file.text, candidate));
    if (isUtf8(file.text)) encoding = "utf-8";
    else encoding = score("cp1251") > score("cp866") ? "cp1251" : "cp866";
    guessed.set(file, encoding);
  }
  return encoding;
}

/** Turns a piece of a file's text into Unicode, for people to read. */
export function readable(text: string, file: SourceFile): string {
  return isAscii(text) ? text : fromBytes(text, encodingOf(file));
}
