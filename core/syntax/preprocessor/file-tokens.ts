import type { Position, SourceFile } from "../../source/source-file.js";
import { tokenize } from "../lexer.js";
import type { Totals } from "../limits.js";
import type { Token } from "../tokens.js";

/** The tokens of one program's files, counted against its totals. */
export class FileTokens {
  private readonly counted = new Set<SourceFile>();

  constructor(private readonly totals: Totals) {}

  read(file: SourceFile, position: Position): readonly Token[] {
    const tokens = tokenize(file);
    if (!this.counted.has(file)) this.totals.add("fileTokens", tokens.length, position);
    this.counted.add(file);
    // Finding even an empty file takes as long as reading many tokens.
    this.totals.add("readTokens", Math.max(tokens.length, 200), position);
    return tokens;
  }
}
