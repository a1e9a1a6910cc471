import type { Position, SourceFile } from "../../source/source-file.js";
import type { Environment } from "../environment.js";
import { firstFiller, tokenize } from "../lexer.js";
import type { Token } from "../tokens.js";

/** The tokens of one program's files, counted against its totals. */
export class FileTokens {
  private readonly counted = new Set<SourceFile>();

  constructor(private readonly environment: Environment) {}

  read(file: SourceFile, position: Position): readonly Token[] {
    const { totals, hooks } = this.environment;
    const tokens = tokenize(file);
    const filler = firstFiller(file);
    if (filler)
      hooks.noticed.call({ kind: "sloppy", problem: "bytes of value 255 are read as blanks", position: filler });
    if (!this.counted.has(file)) totals.add("fileTokens", tokens.length, position);
    this.counted.add(file);
    // Finding even an empty file takes as long as reading many tokens.
    totals.add("readTokens", Math.max(tokens.length, 200), position);
    return tokens;
  }
}
