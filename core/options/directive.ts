import type { Node } from "../ir/nodes.js";
import type { Position, SourceFile } from "../source/source-file.js";

/** A token: a name, a number, a string with its quotes, or a mark. A macro's constant is spelt in decimal. */
export interface Word extends Position {
  readonly image: string;
}

/** Reads what follows a directive's name. Each method fails with a message if the source has something else. */
export interface DirectiveReader {
  readonly position: Position;
  /** Whether the line has nothing more. */
  atEnd(): boolean;
  /** Takes the next token, on any line, if it is spelt like this. */
  accept(text: string): boolean;
  /** Whether a string is next. */
  atString(): boolean;
  /** Whether a name that is no macro is next. */
  atName(): boolean;
  /** A constant expression. */
  number(): number;
  /** `TRUE`, `FALSE` or a number. With nothing more on the line it is true. */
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
  /**
   * For a language within the source: reads on across lines, or through `file` instead, for as long as words are
   * taken. Macros are expanded, and `#define`, `#if` and `#include` obeyed. Other directives come as written.
   */
  words(file?: SourceFile): Iterable<Word>;
  /** Puts padding or data into the image at this point. */
  emit(node: Node): void;
}

export type DirectiveHandler = (reader: DirectiveReader) => void;

/** The handler of an old directive that takes nothing and means nothing here. */
export const doNothing: DirectiveHandler = () => {};
