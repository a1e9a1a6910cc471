// The strings of a resource script. Their escapes are those of rc, not of C--.
import { type Compilation, fail, type Position, readable, type SourceFile } from "../../../core/index.js";
import { characters } from "../../../core/kit/index.js";

export interface Literal {
  /** The source's bytes between the quotes, one to a character. */
  readonly raw: string;
  /** Written `L"…"`. */
  readonly wide: boolean;
}

/** `\a` aligns a menu item's text to the right, and is stored as 8. */
const ESCAPES: Readonly<Record<string, string>> = { a: "\b", n: "\n", r: "\r", t: "\t", "\\": "\\", '"': '"' };
const NARROW_ESCAPE = /\\(?:[xX]([\da-fA-F]{1,2})|([0-7]{1,3})|(\r\n?|\n)|([^]))|\r\n?/g;
const WIDE_ESCAPE = /\\(?:[xX]([\da-fA-F]{1,4})|([0-7]{1,6})|(\r\n?|\n)|([^]))|\r\n?/g;
const CODE_PAGES: Readonly<Record<number, string>> = {
  866: "ibm866",
  874: "windows-874",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  20866: "koi8-r",
  65001: "utf-8",
};

function unescape(text: string, wide: boolean, numbered: (code: number) => string): string {
  return text.replace(
    wide ? WIDE_ESCAPE : NARROW_ESCAPE,
    (all, hex?: string, octal?: string, lineEnd?: string, other?: string) => {
      if (hex ?? octal) return numbered(hex ? parseInt(hex, 16) : parseInt(octal!, 8));
      if (other === undefined) return lineEnd ? "" : "\n";
      return ESCAPES[other] ?? all;
    },
  );
}

function decode(text: string, encoding: string): string {
  // Streaming avoids a shortcut in some versions of Node that reads windows-1252 as Latin-1.
  const decoder = new TextDecoder(encoding);
  return decoder.decode(Uint8Array.from(characters(text)), { stream: true }) + decoder.decode();
}

export function narrowBytes({ raw }: Literal): number[] {
  return characters(unescape(raw, false, (code) => String.fromCharCode(code & 0xff)));
}

/** Turns strings into Unicode. */
export class Decoder {
  private encoding: string | undefined;
  private readonly warned = new Set<SourceFile>();
  private readonly warnOfGuess: (position: Position, text: string) => void;

  constructor({ diagnostics }: Compilation) {
    const help = "resource text is not UTF-8 and names no code page";
    const kind = diagnostics.declareWarning({ number: 41, name: "guessed-code-page", help, shown: "always" });
    this.warnOfGuess = (position, text) =>
      diagnostics.warn(
        kind,
        `this text is read as "${text}"; name its code page, as in #pragma code_page(1251)`,
        position,
      );
  }

  setCodePage(number: number | undefined, position: Position): void {
    if (number === undefined) this.encoding = undefined;
    else if (number >= 1250 && number <= 1258) this.encoding = `windows-${number}`;
    else
      this.encoding = CODE_PAGES[number] ?? fail(`code page ${number} is not known; save the text as UTF-8`, position);
  }

  unicode({ raw, wide }: Literal, position: Position): string {
    const escapes = this.encoding && this.encoding !== "utf-8" ? this.encoding : "windows-1252";
    return unescape(this.decodeSource(raw, position), wide, (code) =>
      wide || code < 0x80 ? String.fromCharCode(code) : decode(String.fromCharCode(code & 0xff), escapes),
    );
  }

  /** Valid UTF-8 wins over the pragma, which editors leave behind when they save a file as Unicode. */
  private decodeSource(raw: string, position: Position): string {
    if (!/[\x80-\xff]/.test(raw)) return raw;
    const { file } = position;
    const guess = readable(raw, file);
    if (guess === decode(raw, "utf-8")) return guess;
    if (this.encoding === "utf-8") fail("this file is not in UTF-8, as its #pragma code_page says", position);
    if (this.encoding) return decode(raw, this.encoding);
    if (!this.warned.has(file)) this.warnOfGuess(position, guess);
    this.warned.add(file);
    return guess;
  }
}
