import { fail, isCompileError } from "../../diagnostics/compile-error.js";
import { isWord, T, type Token, tokenAt } from "../tokens.js";
import { type Macro, numberToken } from "./macros.js";
import type { Preprocessor } from "./preprocessor.js";

export const isOperator = ({ tokenType }: Token): boolean =>
  tokenType === T.Arithmetic || tokenType === T.Minus || tokenType === T.Star;
const isSign = ({ tokenType }: Token): boolean => tokenType === T.Minus || tokenType === T.Not || tokenType === T.Tilde;

/** The one token that a constant or string macro stands for, or else the token itself. */
function meaningOf(token: Token, preprocessor: Preprocessor): Token {
  const macro = token.tokenType === T.Identifier ? preprocessor.macros.macroFor(token) : undefined;
  const first = macro?.parameters ? undefined : macro?.body[0];
  const isLiteral = first?.tokenType === T.String || (first?.tokenType === T.Number && macro!.body.length === 1);
  return isLiteral ? first : token;
}

function afterParentheses(line: readonly Token[], start: number): number | undefined {
  for (let at = start, depth = 0; at < line.length; at++) {
    if (line[at]!.tokenType === T.OpenParen) depth++;
    else if (line[at]!.tokenType === T.CloseParen && --depth === 0) return at + 1;
  }
  return undefined;
}

function afterConstantOperand(line: readonly Token[], start: number, preprocessor: Preprocessor): number | undefined {
  let at = start;
  while (line[at] && isSign(line[at]!)) at++;
  const token = line[at];
  if (token?.tokenType === T.Sizeof)
    return line[at + 1]?.tokenType === T.OpenParen ? afterParentheses(line, at + 1) : at + 2;
  if (token?.tokenType === T.OpenParen) return afterParentheses(line, at);
  return token && meaningOf(token, preprocessor).tokenType === T.Number ? at + 1 : undefined;
}

/** How many tokens at the start of a line look like a constant expression; 0 if it goes on to something else. */
export function constantLength(line: readonly Token[], preprocessor: Preprocessor): number {
  for (let at = 0; ;) {
    const end = afterConstantOperand(line, at, preprocessor);
    if (end === undefined || end > line.length) return 0;
    if (!line[end] || !isOperator(line[end])) return end;
    at = end + 1;
  }
}

function foldedBody(tokens: readonly Token[], preprocessor: Preprocessor): readonly Token[] {
  const first = tokens[0]!;
  if (tokens.length === 1) return [meaningOf(first, preprocessor)];
  try {
    return [numberToken(first, preprocessor.evaluate(tokens))];
  } catch (error) {
    if (!isCompileError(error)) throw error;
    // The size of a local is not known until its function is checked, so it is folded at each use.
    const sizesSomething = tokens.some((token) => token.tokenType === T.Sizeof);
    return sizesSomething ? [tokenAt(first, T.OpenParen, "("), ...tokens, tokenAt(first, T.CloseParen, ")")] : tokens;
  }
}

/** A constant or string definition ends with its value; any other takes the whole line as text. */
function readValue(line: readonly Token[], preprocessor: Preprocessor): { body: readonly Token[]; length: number } {
  const afterStrings = line.findIndex((token) => meaningOf(token, preprocessor).tokenType !== T.String);
  const strings = afterStrings < 0 ? line.length : afterStrings;
  const length = strings || (line[0]?.tokenType === T.OpenParen ? 0 : constantLength(line, preprocessor));
  const next = line[length];
  const goesOn =
    next && (next.tokenType === T.Identifier ? !preprocessor.environment.kindOf(next.image) : !endsValue(next));
  if (!length || goesOn) return { body: line, length: line.length };
  const value = line.slice(0, length);
  const body = strings ? preprocessor.macros.expand(value, () => false) : foldedBody(value, preprocessor);
  return { body, length: next?.tokenType === T.Semicolon ? length + 1 : length };
}

function endsValue(token: Token): boolean {
  const type = token.tokenType;
  return isWord(token) || type === T.Semicolon || type === T.Hash || type === T.Dollar || type === T.CloseBrace;
}

function readParameters(name: Token, line: readonly Token[]): Macro {
  const end = afterParentheses(line, 0) ?? fail(`the parameters of '${name.image}' have no closing ')'`, name);
  const inside = line.slice(1, end - 1);
  const bad = inside.find((token, at) => (at % 2 ? token.tokenType !== T.Comma : !isWord(token)));
  if (bad) fail("a macro's parameters are names with commas between them", bad);
  return { definition: name, parameters: inside.filter(isWord).map((token) => token.image), body: line.slice(end) };
}

const IN_ADDRESSES = new Set([T.Number, T.Hash, T.Dot, T.Sizeof, T.OpenParen, T.CloseParen]);

/** A `$` that starts no instruction. */
function isHere(token: Token, at: number, line: readonly Token[]): boolean {
  const next = line[at + 1];
  return (
    token.tokenType === T.Dollar &&
    (!next || isOperator(next) || next.tokenType === T.CloseParen || next.tokenType === T.Semicolon)
  );
}

/** Not, for example, an instruction that has `$` as its operand. */
function isAddressArithmetic(line: readonly Token[], preprocessor: Preprocessor): boolean {
  return line.every((token, at) => {
    const type = meaningOf(token, preprocessor).tokenType;
    if (type === T.Identifier) return at > 0 && !isWord(line[at - 1]!);
    if (type === T.Semicolon) return at === line.length - 1;
    return isHere(token, at, line) || isOperator(token) || IN_ADDRESSES.has(type);
  });
}

/** `$` is the address at which the definition stands, so a label is put there and the macro takes its address. */
function pinnedBody(line: readonly Token[], preprocessor: Preprocessor): Token[] {
  const [first] = line as [Token];
  const label = tokenAt(first, T.Identifier, preprocessor.macros.newLabel());
  preprocessor.inserted.push(label, tokenAt(first, T.Colon, ":"));
  const value = line.at(-1)!.tokenType === T.Semicolon ? line.slice(0, -1) : line;
  const body = value.flatMap((token, at) => (isHere(token, at, value) ? [tokenAt(token, T.Hash, "#"), label] : token));
  return [tokenAt(first, T.OpenParen, "("), ...body, tokenAt(first, T.CloseParen, ")")];
}

function readMacro(name: Token, line: readonly Token[], preprocessor: Preprocessor): { macro: Macro; length: number } {
  const first = line[0];
  if (first?.tokenType === T.OpenParen && first.startOffset === name.startOffset + name.image.length) {
    return { macro: readParameters(name, line), length: line.length };
  }
  const aliased = line.length === 1 && first!.tokenType === T.Identifier && preprocessor.macros.macroFor(first!);
  if (aliased) return { macro: { ...aliased, definition: name }, length: 1 };
  if (line.some(isHere) && isAddressArithmetic(line, preprocessor))
    return { macro: { definition: name, body: pinnedBody(line, preprocessor) }, length: line.length };
  const { body, length } = readValue(line, preprocessor);
  return { macro: { definition: name, body }, length };
}

export function defineDirective(directive: Token, preprocessor: Preprocessor): void {
  const { raw, macros, environment } = preprocessor;
  const [name, ...line] = preprocessor.peekLine();
  let length = line.length;
  try {
    if (!name || !isWord(name)) fail("#define needs a name", name ?? directive);
    if (name.tokenType !== T.Identifier) fail(`'${name.image}' is reserved, so it cannot be a macro`, name);
    const kind = environment.isFromLibrary(name.image) ? undefined : environment.kindOf(name.image);
    if (kind === "function" && !name.file.library) fail(`'${name.image}' is a function, so it cannot be a macro`, name);
    const read = readMacro(name, line, preprocessor);
    length = read.length;
    environment.listener?.definesMacro(name, read.macro, line.slice(0, length));
    // Programs count on a global variable winning over a later macro.
    const givesWay = kind === "variable" || kind === "function";
    macros.define(name.image, read.macro, givesWay || (kind === "tag" && name.file.library === true));
    if (givesWay) environment.hooks.noticed.call({ kind: "skipped-definition", name: name.image, position: name });
  } finally {
    raw.skip(name ? length + 1 : 0);
  }
}
