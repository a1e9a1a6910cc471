import { Lexer, type TokenType } from "chevrotain";
import type { Position, SourceFile } from "../source/source-file.js";
import { stopAtTotal, TOTALS } from "./limits.js";
import { RESERVED, SCANNED, T, type Token } from "./tokens.js";

// Names may have national letters, but not a non-breaking space or typographic marks in UTF-8 or CP1251.
// In CP866 those single bytes are letters, so they count only in a name that has no other.
const UTF8_PUNCTUATION = /\xc2\xa0|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf/;
const BYTE_PUNCTUATION = /[\x91-\x94\x96\x97\xa0]/;
const NATIONAL_LETTER = /[\x80-\x90\x95\x98-\x9f\xa1-\xfe]/;
const NOT_ASCII = /[\x80-\xff]/;

function markPunctuationIn(name: Token): void {
  const found =
    UTF8_PUNCTUATION.exec(name.image) ?? (NATIONAL_LETTER.test(name.image) ? null : BYTE_PUNCTUATION.exec(name.image));
  if (!found) return;
  name.startOffset += found.index;
  name.tokenType = T.Stray;
  name.tokenTypeIdx = T.Stray.tokenTypeIdx!;
}

/** A blank in the code pages of DOS, which some of its editors leave behind. */
const FILLER = "\xff";
const firstFillers = new WeakMap<SourceFile, Position>();

const hasFiller = ({ tokenType, image }: Token): boolean =>
  tokenType === T.Identifier && image.includes(FILLER) && !NATIONAL_LETTER.test(image);

function withoutFillers(text: string, names: readonly Token[]): string {
  let [result, done] = ["", 0];
  for (const { startOffset, image } of names) {
    result += text.slice(done, startOffset) + image.replaceAll(FILLER, " ");
    done = startOffset + image.length;
  }
  return result + text.slice(done);
}

/** The first byte 255 that `tokenize` read as a blank. */
export function firstFiller(file: SourceFile): Position | undefined {
  return firstFillers.get(file);
}

let lexer: Lexer | undefined;
const tokensOfFile = new WeakMap<SourceFile, readonly Token[]>();

export function createLexer(validate: boolean): Lexer {
  return new Lexer(Object.values(SCANNED), {
    positionTracking: "onlyOffset",
    skipValidations: !validate,
    ensureOptimizations: validate,
  });
}

/** Replaces Chevrotain's maker of tokens, so that too many are refused before they fill the memory. */
function scan(scanner: Lexer, file: SourceFile, text: string): Token[] {
  let left: number = TOTALS.fileTokens[0];
  const createTokenInstance = (
    image: string,
    startOffset: number,
    tokenTypeIdx: number,
    tokenType: TokenType,
  ): Token =>
    left-- > 0
      ? { image, startOffset, tokenTypeIdx, tokenType, file }
      : stopAtTotal("fileTokens", { file, startOffset });
  return Object.assign(scanner, { createTokenInstance }).tokenize(text).tokens as Token[];
}

/** Text that is not C-- becomes stray tokens, since it may be skipped or never used. */
export function tokenize(file: SourceFile): readonly Token[] {
  const cached = tokensOfFile.get(file);
  if (cached) return cached;
  lexer ??= createLexer(false);
  let tokens = scan(lexer, file, file.text);
  const filled = file.text.includes(FILLER) ? tokens.filter(hasFiller) : [];
  if (filled.length) {
    firstFillers.set(file, { file, startOffset: file.text.indexOf(FILLER, filled[0]!.startOffset) });
    tokens = scan(lexer, file, withoutFillers(file.text, filled));
  }
  for (const token of tokens) {
    if (token.tokenType !== T.Identifier) continue;
    const type = RESERVED.get(token.image);
    if (type) {
      token.tokenType = type;
      token.tokenTypeIdx = type.tokenTypeIdx!;
    } else if (NOT_ASCII.test(token.image)) markPunctuationIn(token);
  }
  tokensOfFile.set(file, tokens);
  return tokens;
}

const IGNORED_BREAKS = /\/\*[^]*\*\/|\\[ \t]*(?:\r\n?|\n)/g;

/** Whether no line ends between two neighbouring tokens of a file. A backslash or a block comment hides an end. */
export function onOneLine(first: Token, second: Token): boolean {
  if (first.file !== second.file || second.tokenType === T.End) return false;
  const gap = first.file.text.slice(first.startOffset + first.image.length, second.startOffset);
  const lineEnd = gap.search(/[\r\n]/);
  if (lineEnd < 0) return true;
  return !gap.includes("//") && !/[\r\n]/.test(gap.replace(IGNORED_BREAKS, "")) && !/\*\/[ \t]*[\r\n]/.test(gap);
}
