// The compiler counts bytes, and editors count lines and UTF-16 units.
import { locate, readable, type SourceFile } from "../../core/index.js";
import type { Token } from "../../core/syntax/tokens.js";
import { encodingOf, isAscii, toBytes, tokenize } from "../internals.js";
import type { Point, Span } from "./types.js";

export const endOf = ({ startOffset, image }: Token): number => startOffset + image.length;

/** One file, as the user has it and as the compiler has read it. */
export class Text {
  private lineStarts: number[] | undefined;

  constructor(
    readonly file: SourceFile,
    /** It differs from `file` if it had to be mended, but offsets are the same in both. */
    private readonly read: SourceFile,
  ) {}

  get tokens(): readonly Token[] {
    return tokenize(this.read);
  }

  slice(start: number, end?: number): string {
    return readable(this.file.text.slice(start, end), this.file);
  }

  spanOf(start: number, end: number): Span {
    return { path: this.file.path, start: this.pointAt(start), end: this.pointAt(end) };
  }

  pointAt(startOffset: number): Point {
    const { line, column } = locate({ file: this.file, startOffset });
    return { line: line - 1, character: this.slice(startOffset - column + 1, startOffset).length };
  }

  /** A point past the end of its line, or of the file, is taken to be at that end. */
  offsetAt({ line, character }: Point): number {
    const { text } = this.file;
    this.lineStarts ??= [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)];
    const start = this.lineStarts[line];
    if (start === undefined) return text.length;
    const before = this.slice(start, this.lineStarts[line + 1])
      .replace(/[\r\n]+$/, "")
      .slice(0, character);
    const isWide = !isAscii(before) && encodingOf(this.file) === "utf-8";
    return start + (isWide ? toBytes(before, "utf-8") : before).length;
  }

  /** The number of the last token that starts before an offset, or -1. */
  tokenBefore(offset: number): number {
    const { tokens } = this;
    let [low, high] = [-1, tokens.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (tokens[middle]!.startOffset < offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  isMendedBetween(start: number, end: number): boolean {
    return this.file !== this.read && this.file.text.slice(start, end) !== this.read.text.slice(start, end);
  }

  /** Whether only one line's worth of text lies between two offsets. */
  isOneLine(start: number, end: number): boolean {
    return !/[\r\n]/.test(this.file.text.slice(start, end));
  }

  /** The offset of the brace that closes the block around a token, or the end of the file. */
  endOfBlock(inside: number): number {
    const { tokens } = this;
    for (let at = inside + 1, depth = 0; at < tokens.length; at++) {
      const { image, startOffset } = tokens[at]!;
      if (image === "{") depth++;
      else if (image === "}" && depth-- === 0) return startOffset;
    }
    return this.file.text.length;
  }
}
