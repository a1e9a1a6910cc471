import type { Node } from "../ir/nodes.js";
import type { Position } from "../source/source-file.js";

/** Reads what follows a directive's name. Each method fails with a message if the source has something else. */
export interface DirectiveReader {
  readonly position: Position;
  /** Whether the line has nothing more. */
  atEnd(): boolean;
  /** Takes the next token, on any line, if it is spelt like this. */
  accept(text: string): boolean;
  /** Whether a string is next. */
  atString(): boolean;
  /** A constant expression. */
  number(): number;
  /** `TRUE`, `FALSE` or a number. */
  flag(): boolean;
  /** A string's bytes, one to a character, with escapes read and no terminator. */
  string(): string;
  /** A string with its backslashes kept. */
  path(): string;
  /** The next token as written, on any line. */
  word(): string;
  /** The rest of the line as written, without comments. */
  restOfLine(): string;
  /** The source text from here to the first match of `end`, which is skipped too. */
  textUntil(end: RegExp): { readonly text: string; readonly position: Position };
  /** Puts padding or data into the image at this point. */
  emit(node: Node): void;
}

export type DirectiveHandler = (reader: DirectiveReader) => void;
