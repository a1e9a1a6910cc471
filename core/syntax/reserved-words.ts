// Apart from the tokens, so that the public types do not need Chevrotain's.
import { RESERVED } from "./tokens.js";

/** Every reserved word, for /WORDS. */
export function reservedWords(): string[] {
  return [...RESERVED.keys()];
}

/** The words that start a statement or a declaration, for guessing what a misspelt one was. */
export const LEADING_WORDS: readonly string[] = (
  "if else while for loop switch case return goto break continue struct union enum static inline extern " +
  "void byte char word short int dword long qword unsigned signed float double"
).split(" ");

/** Words that the C-- of 1996 left free, so that its programs have them as names. */
export const LATER_WORDS: ReadonlySet<string> = new Set(
  (
    "signed unsigned short float double qword static extern struct union class new delete switch case default st " +
    "SWITCH CASE ST"
  ).split(" "),
);
