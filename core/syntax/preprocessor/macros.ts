import { fail } from "../../diagnostics/compile-error.js";
import { counted } from "../../diagnostics/suggest.js";
import type { Listener } from "../../listener.js";
import type { Options } from "../../options/options.js";
import { locate, type MacroUse, type Position } from "../../source/source-file.js";
import { tokenize } from "../lexer.js";
import { LIMITS, stop, type Totals } from "../limits.js";
import { T, type Token, tokenAt } from "../tokens.js";
import type { RawTokens } from "./raw-tokens.js";

export interface Macro {
  /** Undefined for a predefined name. */
  readonly definition: Position | undefined;
  readonly parameters?: readonly string[] | undefined;
  readonly body: readonly Token[];
}

export function numberToken(at: Token, constant: NonNullable<Token["constant"]>): Token {
  return tokenAt(at, T.Number, String(constant.exact ?? constant.value), at.macro, constant);
}

function bodyOf(name: Token, value: string | number): readonly Token[] {
  if (typeof value === "number") return [numberToken(name, { value })];
  return tokenize({ path: name.image, name: name.image, text: value, builtIn: true });
}

function nesting(token: Token): number {
  const type = token.tokenType;
  if (type === T.OpenParen || type === T.OpenBracket || type === T.OpenBrace) return 1;
  return type === T.CloseParen || type === T.CloseBracket || type === T.CloseBrace ? -1 : 0;
}

/** Reads from the opening parenthesis to its match. */
function readArguments(name: Token, take: () => Token | undefined): Token[][] {
  const list: Token[][] = [[]];
  take();
  for (let depth = 0; ;) {
    const token = take();
    if (!token || token.tokenType === T.End)
      fail(`the arguments of the macro '${name.image}' have no closing ')'`, name);
    depth += nesting(token);
    if (depth < 0) return list;
    if (depth === 0 && token.tokenType === T.Comma) list.push([]);
    else list.at(-1)!.push(token);
  }
}

/** Macros and enumerators, which are constant macros in all but spelling. */
export class Macros {
  private readonly defined = new Map<string, Macro>();
  /** What libraries define, which stays in force for them whatever the program does. */
  private readonly library = new Map<string, Macro>();
  private readonly undefined = new Set<string>();
  private labels = 0;

  constructor(
    private readonly options: Options,
    private readonly totals: Totals,
    private readonly isDeclared: (name: string) => boolean,
    private readonly listener?: Listener,
  ) {}

  /** A library's macro is kept from the program if that has a macro of the name, or if `isTaken`. */
  define(name: string, macro: Macro, isTaken = false): void {
    const isLibrary = macro.definition?.file.library;
    if (isLibrary) this.library.set(name, macro);
    if (!isTaken && !(isLibrary && this.defined.has(name))) this.defined.set(name, macro);
  }

  /** A name that no program can spell. */
  newLabel(): string {
    return `$here${++this.labels}`;
  }

  undefine(name: string): void {
    this.defined.delete(name);
    this.undefined.add(name);
    this.options.undefine(name);
  }

  names(): Iterable<string> {
    return [...this.defined.keys(), ...this.options.macroOffers.flatMap((offer) => [...offer.names()])];
  }

  /** Whether it is defined, wherever the name stands. */
  lookUp(name: Token): Macro | undefined {
    const own = name.file.library ? this.library.get(name.image) : undefined;
    const macro = own ?? this.defined.get(name.image) ?? this.predefined(name) ?? this.offered(name);
    if (macro) this.listener?.findsMacro(name, macro);
    return macro;
  }

  private offered(name: Token): Macro | undefined {
    for (const offer of this.options.macroOffers) {
      const found = offer.find(name.image, name);
      if (!found || this.undefined.has(name.image) || this.isDeclared(name.image)) continue;
      return { definition: undefined, parameters: found.parameters, body: bodyOf(name, found.text) };
    }
    return undefined;
  }

  private predefined(name: Token): Macro | undefined {
    let value = this.options.predefined(name.image);
    if (name.image === "__LINE__") value = locate(name).line;
    else if (name.image === "__FILE__") value = `"${name.file.name.replace(/["\\]/g, "\\$&")}"`;
    return value === undefined ? undefined : { definition: undefined, body: bodyOf(name, value) };
  }

  /** The macro that a token would expand to where it stands. */
  macroFor(name: Token): Macro | undefined {
    const macro = this.lookUp(name);
    if (!macro || (name.file.builtIn && macro.definition && !macro.definition.file.builtIn)) return undefined;
    let depth = 0;
    for (let use = name.macro; use; use = use.outer, depth++) if (use.name === name.image) return undefined;
    if (depth > LIMITS.macroDepth)
      stop(`macros are nested more than ${LIMITS.macroDepth} deep`, { file: name.file, startOffset: name.startOffset });
    return macro;
  }

  /** Expands every macro among `tokens`. Arguments that are not among them are read from `rest`. */
  expand(tokens: readonly Token[], isHidden: (name: string) => boolean, rest?: RawTokens): Token[] {
    const pending = tokens.toReversed();
    const expanded: Token[] = [];
    let budget = LIMITS.expansionTokens;
    for (let token = pending.pop(); token; token = pending.pop()) {
      const isName = token.tokenType === T.Identifier && expanded.at(-1)?.tokenType !== T.Dot;
      const macro = isName && !isHidden(token.image) ? this.macroFor(token) : undefined;
      const hasArguments = macro?.parameters && (pending.at(-1) ?? rest?.peek())?.tokenType === T.OpenParen;
      if (!macro || (macro.parameters?.length && !hasArguments)) {
        expanded.push(token);
        continue;
      }
      const given = hasArguments ? readArguments(token, () => pending.pop() ?? rest?.take()) : [];
      const before = pending.length;
      this.substitute(token, macro, given, pending, before + budget);
      const cost = pending.length - before + 1;
      budget -= cost;
      if (budget < 0) stop(`this macro expands to more than ${LIMITS.expansionTokens} tokens`, tokens[0]);
      this.totals.add("macroTokens", cost, tokens[0]);
    }
    return expanded;
  }

  /** Pushes the macro's text in reverse, and stops early once `pending` is longer than `most`. */
  private substitute(name: Token, macro: Macro, given: Token[][], pending: Token[], most: number): void {
    const { parameters = [], body, definition } = macro;
    const count = given.length === 1 && !given[0]!.length && !parameters.length ? 0 : given.length;
    if (count !== parameters.length)
      fail(`the macro '${name.image}' takes ${counted(parameters.length, "argument")}, not ${count}`, name);
    const use: MacroUse = { name: name.image, definition, outer: name.macro };
    for (let at = body.length - 1; at >= 0 && pending.length <= most; at--) {
      const token = body[at]!;
      const argument = given[parameters.indexOf(token.image)];
      if (argument) for (const each of argument.toReversed()) pending.push(each);
      else {
        pending.push(tokenAt(name, token.tokenType, token.image, use, token.constant));
        this.listener?.copies(pending.at(-1)!, token);
      }
    }
  }
}
