// What tokens alone tell of a function or struct that the checker has not read, as in a skipped arm of `#if`.
import type { Token } from "../../core/syntax/tokens.js";
import { T } from "../internals.js";

export interface Block {
  /** The numbers of its first and last tokens. A function starts at the bracket before its parameters. */
  readonly first: number;
  readonly last: number;
  /** What stands before `::` in a method's header. */
  readonly tag: string | undefined;
}

function blockOf(tokens: readonly Token[], open: number, last: number): Block {
  if (tokens[open - 1]?.tokenType !== T.CloseParen) return { first: open, last, tag: undefined };
  let first = open - 1;
  while (first > 0 && !/^[({}]$/.test(tokens[first]!.image)) first--;
  const scope = first - (tokens[first - 2]?.tokenType === T.Tilde ? 3 : 2);
  return { first, last, tag: tokens[scope]?.tokenType === T.Scope ? tokens[scope - 1]?.image : undefined };
}

export function outermostBlocks(tokens: readonly Token[]): Block[] {
  const blocks: Block[] = [];
  let [open, depth] = [0, 0];
  for (const [at, { tokenType }] of tokens.entries()) {
    if (tokenType === T.OpenBrace && depth++ === 0) open = at;
    else if (tokenType === T.CloseBrace && depth > 0 && --depth === 0) blocks.push(blockOf(tokens, open, at));
  }
  return blocks;
}

/** Whether a block has a parameter, local or member of this name. */
export function declares(tokens: readonly Token[], { first, last }: Block, name: string): boolean {
  let isDeclaring = false;
  let depth = 0;
  for (let at = first + 1; at < last; at++) {
    const [before, { tokenType, image }] = [tokens[at - 1]!, tokens[at]!];
    if (at === first + 1 || /^[;{}]$/.test(before.image)) {
      const startsWithTag = tokenType === T.Identifier && tokens[at + 1]!.tokenType === T.Identifier;
      [isDeclaring, depth] = [startsWithTag || tokenType === T.TypeWord || tokenType === T.Modifier, 0];
    } else if (image === "(" || image === "[") depth++;
    else if (image === ")" || image === "]") depth--;
    else if (isDeclaring && depth === 0 && image === name) {
      const type = before.tokenType === T.Star ? tokens[at - 2]! : before;
      if (type.tokenType === T.TypeWord || type.tokenType === T.Comma || before.tokenType === T.Identifier) return true;
    }
  }
  return false;
}
