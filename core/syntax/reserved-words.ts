// Apart from the tokens, so that the public types do not need Chevrotain's.
import { RESERVED } from "./tokens.js";

/** Every reserved word, for /WORDS. */
export function reservedWords(): string[] {
  return [...RESERVED.keys()];
}
