import { fail, isCompileError } from "../../diagnostics/compile-error.js";
import type { SourceFile } from "../../source/source-file.js";
import type { Environment } from "../environment.js";
import { LIMITS, stop, Stopped } from "../limits.js";
import { T, type Token } from "../tokens.js";
import type { Directive, NumberLiteral } from "../tree.js";
import { DirectiveCondition } from "./condition.js";
import { defineDirective } from "./define.js";
import { LineReader } from "./directive-reader.js";
import type { FileTokens } from "./file-tokens.js";
import type { Macros } from "./macros.js";
import { RawTokens } from "./raw-tokens.js";

const OPENERS = new Set(["if", "ifdef", "ifndef"]);
export const TEXT_DIRECTIVES = new Set([...OPENERS, "elif", "else", "endif", "define", "undef", "include"]);

export const isDirectiveMark = ({ tokenType }: Token): boolean => tokenType === T.Hash || tokenType === T.Question;

/** Whether a directive only shapes the text, so that the grammar never sees it. `name` is in lower case. */
export const shapesText = (name: string): boolean => TEXT_DIRECTIVES.has(name);

interface Conditional {
  readonly opener: Token;
  taken: boolean;
  seenElse: boolean;
}

/** Runs the directives of one stretch of source: a file with its includes, or a deferred body. */
export class Preprocessor {
  /** What the last text directive left for the grammar to read in its place. */
  readonly inserted: Token[] = [];
  private readonly conditionals: Conditional[] = [];

  constructor(
    readonly raw: RawTokens,
    readonly macros: Macros,
    private readonly files: FileTokens,
    readonly environment: Environment,
    /** Expands, parses and folds a constant expression. */
    readonly evaluate: (tokens: readonly Token[]) => NumberLiteral,
  ) {}

  /** `directive` is the name, which has been taken. */
  runTextDirective(directive: Token): void {
    const name = directive.image.toLowerCase();
    if (name === "define") defineDirective(directive, this);
    else if (name === "undef") this.macros.undefine(new LineReader(directive, this).word());
    else if (name === "include") this.includeOrStop(directive);
    else if (!this.enters(directive)) this.skipArms();
  }

  /** Runs a directive that an option or a plugin declared. */
  runDirective(directive: Token): Directive {
    const { options } = this.environment;
    const reader = new LineReader(directive, this);
    const name = directive.image.toLowerCase();
    const key = name === "pragma" ? `pragma ${reader.word().toLowerCase()}` : name;
    try {
      (options.findDirective(key) ?? fail(`there is no #${key}`, directive))(reader);
    } catch (error) {
      reader.restOfLine();
      throw error;
    }
    return { kind: "directive", state: options.state, nodes: reader.nodes, position: directive };
  }

  /** Preprocesses without the grammar. See `DirectiveReader.words`. */
  *words(file: SourceFile | undefined, start: Token): Generator<Token> {
    const { raw, macros } = this;
    if (file) {
      const tokens = new RawTokens(this.files.read(file, start), start);
      const inner = new Preprocessor(tokens, macros, this.files, this.environment, this.evaluate);
      yield* inner.words(undefined, start);
      return inner.finish();
    }
    for (let token = raw.take(); token.tokenType !== T.End; token = raw.take()) {
      if (!isDirectiveMark(token)) {
        yield* macros.expand([token], () => false, raw);
      } else if (shapesText(directiveName(raw.peek()))) {
        this.runTextDirective(raw.take());
      } else {
        const { length } = raw.peekLine();
        yield token;
        for (let taken = 0; taken < length; taken++) yield raw.take();
      }
    }
  }

  /** Counts as reading, since each of many directives on one line looks at all the rest. */
  peekLine(): Token[] {
    const line = this.raw.peekLine();
    this.environment.totals.add("readTokens", line.length, line[0]);
    return line;
  }

  /** Reports a conditional that is still open at the end. */
  finish(): void {
    const [open] = this.conditionals.splice(0);
    if (open) stop(`this #${open.opener.image} has no #endif`, open.opener);
  }

  private condition(directive: Token): boolean {
    const line = this.peekLine();
    const condition = new DirectiveCondition(directive, line, this);
    let length = line.length;
    try {
      const value = condition.read();
      length = condition.length;
      return value;
    } finally {
      this.raw.skip(length);
    }
  }

  /** Whether the text after a conditional directive is compiled. */
  private enters(directive: Token): boolean {
    const name = directive.image.toLowerCase();
    if (OPENERS.has(name)) this.conditionals.push({ opener: directive, taken: false, seenElse: false });
    const conditional = this.conditionals.at(-1) ?? fail(`#${name} has no #if before it`, directive);
    if (name === "endif") return Boolean(this.conditionals.pop());
    if (conditional.seenElse) fail(`#${name} cannot follow #else`, directive);
    conditional.seenElse = name === "else";
    if (conditional.taken) return false;
    // Taken meanwhile, so that a condition with an error keeps out the later arms.
    conditional.taken = true;
    return (conditional.taken = name === "else" || this.condition(directive) !== (name === "ifndef"));
  }

  private skipArms(): void {
    for (let depth = 0; this.raw.peek();) {
      if (!isDirectiveMark(this.raw.take())) continue;
      const name = directiveName(this.raw.peek());
      if (OPENERS.has(name)) depth++;
      else if (depth > 0) depth -= name === "endif" ? 1 : 0;
      else if ((name === "endif" || name === "else" || name === "elif") && this.enters(this.raw.take())) return;
    }
  }

  /** Without the file, every later message would be noise. */
  private includeOrStop(directive: Token): void {
    try {
      this.include(directive);
    } catch (error) {
      throw isCompileError(error) ? new Stopped(error) : error;
    }
  }

  private include(directive: Token): void {
    const reader = new LineReader(directive, this);
    const position = this.raw.peek() ?? directive;
    const angled = reader.accept("<");
    const path = angled ? reader.textUntil(/>|(?=[\r\n])|$/).text : reader.path();
    reader.accept(";");
    if (this.raw.depth >= LIMITS.includeDepth) {
      fail(
        `includes are nested more than ${LIMITS.includeDepth} deep; does '${path}' include itself with no guard?`,
        position,
      );
    }
    const request = { path, angled, position };
    const file = this.environment.sources.include(request);
    this.environment.listener?.includes(request, file);
    if (file) this.raw.open(this.files.read(file, position));
  }
}

/** The token as a directive's name, in lower case. One in capitals is never a directive: `#IF` is an address. */
export function directiveName(token: Token | undefined): string {
  return token && /[a-z]/.test(token.image) ? token.image.toLowerCase() : "";
}
