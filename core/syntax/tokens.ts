import { createToken, EOF, type IToken, Lexer, type TokenType } from "chevrotain";
import { REGISTERS } from "../ir/registers.js";
import type { MacroUse, SourceFile } from "../source/source-file.js";
import type { NumberLiteral, ScalarName } from "./tree.js";

export interface Token extends IToken {
  file: SourceFile;
  macro?: MacroUse | undefined;
  /** The value of a number that a macro stands for. */
  constant?: Pick<NumberLiteral, "value" | "float" | "exact"> | undefined;
  /** On the first token of an expansion: the macro's name as written, and how many tokens it became. */
  expansion?: { readonly name: Token; readonly length: number } | undefined;
}

// `//` is read as a pair, so `//*/` closes a comment.
const BLOCK_COMMENT_MARK = /\/[*/]|\*\//g;

// Block comments nest, which no regular expression can follow.
function matchComment(text: string, offset: number): [string] | null {
  if (text[offset + 1] !== "*") return null;
  BLOCK_COMMENT_MARK.lastIndex = offset + 2;
  for (let depth = 1; depth > 0;) {
    const mark = BLOCK_COMMENT_MARK.exec(text);
    if (!mark) return null;
    if (mark[0] !== "//") depth += mark[0] === "/*" ? 1 : -1;
  }
  return [text.slice(offset, BLOCK_COMMENT_MARK.lastIndex)];
}

const STRING_STOP = /["\\]/g;
const STRING_SUFFIX = /(?:[ow][zn$]?|[zn$][ow]?)(?!\w)/y;

function matchString(text: string, offset: number, earlier: IToken[]): [string] | null {
  // A folder's name may end in a backslash.
  const hasEscapes = earlier.at(-1)?.image !== "includepath";
  STRING_STOP.lastIndex = offset + 1;
  for (let stop = STRING_STOP.exec(text); stop; stop = STRING_STOP.exec(text)) {
    if (stop[0] === '"') {
      STRING_SUFFIX.lastIndex = stop.index + 1;
      return [text.slice(offset, STRING_SUFFIX.test(text) ? STRING_SUFFIX.lastIndex : stop.index + 1)];
    }
    if (hasEscapes) STRING_STOP.lastIndex++;
  }
  return null;
}

function scanned(name: string, pattern: RegExp | string, label = `'${String(pattern)}'`): TokenType {
  return createToken({ name, pattern, label });
}

function skipped(name: string, pattern: RegExp): TokenType {
  return createToken({ name, pattern, group: Lexer.SKIPPED });
}

/** The types that the lexer has patterns for, in the order it tries them. */
export const SCANNED = {
  Blank: skipped("Blank", /[ \t\r\n\f\v]+|\\[ \t]*[\r\n]/),
  LineComment: skipped("LineComment", /\/\/[^\r\n]*/),
  Comment: createToken({
    name: "Comment",
    pattern: matchComment,
    start_chars_hint: ["/"],
    line_breaks: true,
    group: Lexer.SKIPPED,
  }),
  String: createToken({
    name: "String",
    label: "a string",
    pattern: matchString,
    start_chars_hint: ['"'],
    line_breaks: true,
  }),
  Number: scanned("Number", /\d+\.(?!\.)\d*(?:[eE][+-]?\d+)?\w*|\d\w*|'(?:[^'\\\r\n]|\\[^\r\n]){0,999}'/, "a number"),
  Identifier: scanned("Identifier", /[A-Za-z_\x80-\xff][\w\x80-\xff]*/, "a name"),
  UniversalRegister: scanned("UniversalRegister", /\([Ee]\)(?:[A-Da-d][Xx]|[SsDd][Ii]|[SsBb][Pp])\b/, "a register"),
  OpenComment: scanned("OpenComment", /\/\*[\0-\xff]*/, "a comment"),
  Increment: scanned("Increment", /\+\+|--/, "'++'"),
  Logical: scanned("Logical", /&&|\|\|/, "'&&'"),
  Update: scanned("Update", /(?:[-+*/%&|^]|<<|>>)=|></, "'+='"),
  Arithmetic: scanned("Arithmetic", /<<|>>|[+/%&|^]/, "an operator"),
  Relation: scanned("Relation", /[=!<>]=|<>|[<>]/, "a comparison"),
  Equals: scanned("Equals", "="),
  Minus: scanned("Minus", "-"),
  Star: scanned("Star", "*"),
  Not: scanned("Not", "!"),
  Tilde: scanned("Tilde", "~"),
  Hash: scanned("Hash", "#"),
  Question: scanned("Question", "?"),
  Dollar: scanned("Dollar", "$"),
  At: scanned("At", "@"),
  Ellipsis: scanned("Ellipsis", "..."),
  Dot: scanned("Dot", "."),
  Scope: scanned("Scope", "::"),
  Colon: scanned("Colon", ":"),
  Semicolon: scanned("Semicolon", ";"),
  Comma: scanned("Comma", ","),
  OpenParen: scanned("OpenParen", "("),
  CloseParen: scanned("CloseParen", ")"),
  OpenBracket: scanned("OpenBracket", "["),
  CloseBracket: scanned("CloseBracket", "]"),
  OpenBrace: scanned("OpenBrace", "{"),
  CloseBrace: scanned("CloseBrace", "}"),
  // An escaped quote opens nothing, or each one after an open string would search to the end again.
  Stray: scanned("Stray", /\\[\\"']|[\0-\xff]/, "a character"),
} as const;

/** Reserved words are scanned as identifiers and then looked up here, which is quicker than a pattern for each. */
export const RESERVED = new Map<string, TokenType>();

function reserved(name: string, words: readonly string[], label = `'${words[0]}'`): TokenType {
  const type = createToken({ name, pattern: Lexer.NA, label });
  for (const word of words) RESERVED.set(word, type);
  return type;
}

/** The upper-case spelling asked the original for a short jump. */
function eitherCase(name: string): TokenType {
  return reserved(name, [name.toLowerCase(), name.toUpperCase()]);
}

/** What follows the segment in `DSBYTE` and its kin. `INT` is 16 bits in both modes. */
export const MEMORY_TYPES: ReadonlyMap<string, ScalarName> = new Map([
  ["CHAR", "char"],
  ["BYTE", "byte"],
  ["INT", "short"],
  ["WORD", "word"],
  ["LONG", "long"],
  ["DWORD", "dword"],
  ["FLOAT", "float"],
  ["QWORD", "qword"],
  ["DOUBLE", "double"],
]);

/** The condition code that each flag name tests. */
export const FLAG_CODES: ReadonlyMap<string, string> = new Map([
  ["CARRYFLAG", "b"],
  ["NOTCARRYFLAG", "ae"],
  ["ZEROFLAG", "e"],
  ["NOTZEROFLAG", "ne"],
  ["OVERFLOW", "o"],
  ["NOTOVERFLOW", "no"],
  ["MINUSFLAG", "s"],
  ["PLUSFLAG", "ns"],
]);

const upperNames = (family: (name: string) => boolean): string[] =>
  REGISTERS.filter((register) => family(register.family)).map((register) => register.name.toUpperCase());
const MEMORY_WORDS = upperNames((family) => family === "segment").flatMap((segment) =>
  [...MEMORY_TYPES.keys()].map((type) => segment + type),
);

export const T = {
  ...SCANNED,
  End: EOF,
  /** A directive that the grammar places. Those that only shape the text never reach it. */
  Directive: reserved("Directive", [], "a directive"),
  TypeWord: reserved(
    "TypeWord",
    "byte char word short int dword long qword signed unsigned float double void".split(" "),
    "a type",
  ),
  Convention: reserved("Convention", ["pascal", "stdcall", "cdecl", "fastcall"]),
  Modifier: reserved("Modifier", ["static", "inline", "far", "interrupt", "_export", "extern"]),
  Flag: reserved("Flag", [...FLAG_CODES.keys()]),
  Register: reserved(
    "Register",
    upperNames((family) => family !== "x87" && family !== "ymm"),
    "a register",
  ),
  FloatRegister: reserved("FloatRegister", ["st", "ST"]),
  MemoryWord: reserved("MemoryWord", MEMORY_WORDS),
  Aggregate: reserved("Aggregate", ["struct", "class", "union"]),
  Enum: reserved("Enum", ["enum"]),
  Sizeof: reserved("Sizeof", ["sizeof"]),
  New: reserved("New", ["new"]),
  Delete: reserved("Delete", ["delete"]),
  From: reserved("From", ["FROM"]),
  Extract: reserved("Extract", ["EXTRACT"]),
  Asm: reserved("Asm", ["asm"]),
  Do: reserved("Do", ["do"]),
  Default: reserved("Default", ["default"]),
  Loop: reserved("Loop", ["loop", "loopnz", "LOOPNZ"]),
  Leave: reserved("Leave", ["break", "BREAK", "continue", "CONTINUE"]),
  If: eitherCase("If"),
  Else: eitherCase("Else"),
  While: eitherCase("While"),
  For: eitherCase("For"),
  Switch: eitherCase("Switch"),
  Case: eitherCase("Case"),
  Goto: eitherCase("Goto"),
  Return: eitherCase("Return"),
} as const;

/** A token that stands where `at` does. */
export function tokenAt(
  at: Token,
  tokenType: TokenType,
  image: string,
  macro = at.macro,
  constant?: Token["constant"],
): Token {
  const { startOffset, file } = at;
  return { image, startOffset, tokenTypeIdx: tokenType.tokenTypeIdx!, tokenType, file, macro, constant };
}

/** A name or a reserved word. */
export function isWord(token: Token): boolean {
  return token.tokenType === T.Identifier || RESERVED.has(token.image);
}
