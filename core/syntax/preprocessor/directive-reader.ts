import { fail } from "../../diagnostics/compile-error.js";
import type { Node } from "../../ir/nodes.js";
import type { DirectiveReader } from "../../options/directive.js";
import type { Position, SourceFile } from "../../source/source-file.js";
import { pathOf, readStrings, unescape } from "../literals.js";
import { T, type Token } from "../tokens.js";
import type { StringLiteral } from "../tree.js";
import { constantLength } from "./define.js";
import type { Preprocessor } from "./preprocessor.js";

/** Reads a directive's arguments from the unexpanded source. */
export class LineReader implements DirectiveReader {
  readonly nodes: Node[] = [];

  constructor(
    readonly position: Token,
    private readonly preprocessor: Preprocessor,
  ) {}

  private expected(what: string): never {
    const found = this.preprocessor.raw.peekOnLine();
    const stray = found?.tokenType === T.Stray && this.preprocessor.environment.sources.describeCharacter(found);
    return fail(`#${this.position.image} needs ${what}${stray ? `, not ${stray}` : ""}`, found ?? this.position);
  }

  private stringsIn(token: Token | undefined): Token[] {
    const expanded = token ? this.preprocessor.macros.expand([token], () => false) : [];
    return expanded.every((each) => each.tokenType === T.String) ? expanded : [];
  }

  private literal(): StringLiteral {
    const strings: Token[] = [];
    while (this.atString()) for (const token of this.stringsIn(this.preprocessor.raw.take())) strings.push(token);
    return strings.length ? readStrings(strings) : this.expected("a string");
  }

  atEnd(): boolean {
    return !this.preprocessor.raw.peekOnLine();
  }

  accept(text: string): boolean {
    const matches = this.preprocessor.raw.peek()?.image === text;
    if (matches) this.preprocessor.raw.take();
    return matches;
  }

  atString(): boolean {
    return this.stringsIn(this.preprocessor.raw.peekOnLine()).length > 0;
  }

  atName(): boolean {
    const token = this.preprocessor.raw.peekOnLine();
    return token?.tokenType === T.Identifier && !this.preprocessor.macros.macroFor(token);
  }

  number(): number {
    const line = this.preprocessor.peekLine();
    const isMacro = line[0] && this.preprocessor.macros.macroFor(line[0]);
    const length = constantLength(line, this.preprocessor) || (isMacro ? 1 : this.expected("a number"));
    this.preprocessor.raw.skip(length);
    return this.preprocessor.evaluate(line.slice(0, length)).value;
  }

  flag(): boolean {
    return this.atEnd() || this.preprocessor.raw.peek()!.tokenType === T.Semicolon || this.number() !== 0;
  }

  string(): string {
    const { pieces, position } = this.literal();
    return pieces.map((piece) => unescape(this.preprocessor.environment.sources.stringBytes(piece, position))).join("");
  }

  path(): string {
    return pathOf(this.literal());
  }

  word(): string {
    return this.preprocessor.raw.peek() ? this.preprocessor.raw.take().image : this.expected("a name");
  }

  restOfLine(): string {
    const line = this.preprocessor.raw.peekLine();
    this.preprocessor.raw.skip(line.length);
    const touches = (token: Token, before?: Token): boolean =>
      !before || before.startOffset + before.image.length === token.startOffset;
    return line.map((token, at) => (touches(token, line[at - 1]) ? "" : " ") + token.image).join("");
  }

  textUntil(end: RegExp): { text: string; position: Position } {
    const { raw } = this.preprocessor;
    const position = { file: this.position.file, startOffset: raw.offset };
    const rest = position.file.text.slice(position.startOffset);
    const found = end.exec(rest);
    raw.skipTo(position.startOffset + (found ? found.index + found[0].length : rest.length));
    return found
      ? { text: rest.slice(0, found.index), position }
      : fail(`this #${this.position.image} has no end`, this.position);
  }

  words(file?: SourceFile): Iterable<Token> {
    return this.preprocessor.words(file, this.position);
  }

  emit(node: Node): void {
    this.nodes.push(node);
  }
}
