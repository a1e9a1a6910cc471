// Names the likely cause of a syntax error, from the tokens around it. Nothing here runs for a correct program.
import { fail } from "../../diagnostics/compile-error.js";
import { didYouMean } from "../../diagnostics/suggest.js";
import { lineText, locate } from "../../source/source-file.js";
import { tokenize } from "../lexer.js";
import { stop } from "../limits.js";
import { TEXT_DIRECTIVES } from "../preprocessor/preprocessor.js";
import { LEADING_WORDS } from "../reserved-words.js";
import { isWord, T, type Token } from "../tokens.js";
import type { Session } from "./base.js";

const FOREIGN_WORDS = new Map([
  ["const", "C-- has no 'const'; name a constant with #define or enum"],
  ["typedef", "C-- has no 'typedef'; name a type with #define"],
  ["elseif", "write 'else if'"],
  ["elif", "write 'else if'"],
]);

export function describe(token: Token): string {
  if (token.tokenType === T.End) return "the end of the source";
  if (token.tokenType === T.Directive) return `#${token.image}`;
  if (token.tokenType === T.String) return "a string";
  return token.expansion ? `'${token.image}' from the macro '${token.expansion.name.image}'` : `'${token.image}'`;
}

const lineOf = (token: Token): number => locate(token).line;
const textBefore = (token: Token): string => lineText(token.file, lineOf(token)).slice(0, locate(token).column - 1);
const indentOf = (token: Token): number => /^[ \t]*/.exec(textBefore(token))![0].replaceAll("\t", "    ").length;

/** The brace that, going by the indentation, should have been closed before `end`. */
function unclosedBrace(end: Token): Token | undefined {
  const open: Token[] = [];
  let suspect: Token | undefined;
  for (const token of tokenize(end.file)) {
    if (token.startOffset >= end.startOffset + (end.tokenType === T.End ? 1 : 0)) break;
    if (token.tokenType === T.OpenBrace) open.push(token);
    const opener = token.tokenType === T.CloseBrace ? open.pop() : undefined;
    if (!open.length) suspect = undefined;
    else if (opener && !textBefore(token).trim() && indentOf(token) < indentOf(opener)) suspect ??= opener;
  }
  const innermost = open.at(-1);
  return (
    suspect ?? (innermost && (end.tokenType === T.End || indentOf(end) <= indentOf(innermost)) ? innermost : undefined)
  );
}

/** For a function's body that is met where only a prototype can stand. `first` starts its header. */
export function refuseInnerFunction(first: Token, name: string, place: "a function" | "a struct"): never {
  const brace = lineOf(first) > 1 && !textBefore(first) ? unclosedBrace(first) : undefined;
  if (brace) stop(`this '{' has no '}' before the function '${name}' on line ${lineOf(first)}`, brace);
  const advice =
    place === "a struct" ? `declare it here, and define it outside as Tag::${name}` : "is a ';' missing above?";
  return fail(`'${name}' cannot be defined inside ${place}; ${advice}`, first);
}

export function refuseStrayElse(word: Token): never {
  const brace = textBefore(word).trim() ? undefined : unclosedBrace(word);
  if (brace && /\bif\b/i.test(textBefore(brace)))
    stop(`this '{' has no '}' before the else on line ${lineOf(word)}`, brace);
  return fail("this else has no if before it", word);
}

/** A misspelt `#define` or `#ifdef` changes all that follows. */
export function refuseDirective(name: Token): never {
  const hint = didYouMean(name.image, TEXT_DIRECTIVES);
  return (hint ? stop : fail)(`there is no #${name.image}${hint}`, name);
}

/** A string may span lines, so one that lacks its quote ends where the next begins. */
function refuseRunawayString(first: Token, found: Token): void {
  if (first.file !== found.file) return;
  const runaway = tokenize(found.file).find(
    ({ tokenType, startOffset, image }) =>
      tokenType === T.String &&
      startOffset >= first.startOffset &&
      startOffset < found.startOffset &&
      /^[^\r\n]*[;,){][ \t]*[\r\n]/.test(image),
  );
  if (runaway) stop("this string has no closing quote on its line", runaway);
}

function refuseBadToken(found: Token, { environment }: Session): void {
  if (found.tokenType === T.OpenComment) stop("this comment has no end", found);
  if (found.tokenType !== T.Stray) return;
  if (found.image === '"') fail("this string has no closing quote", found);
  if (found.image === "'") fail("this character constant has no closing quote", found);
  fail(`the code has ${environment.sources.describeCharacter(found)}`, found);
}

/** What C or an assembler would have taken. */
function refuseForeignPhrase(wanted: string, found: Token, { stream, inAssembly }: Session): void {
  const { previous = found } = stream;
  const pair = previous.image + found.image;
  if (pair === "->") fail("C-- has no '->'; load a register and write BX.Tag.member", previous);
  if (pair === "=>" || pair === "=<") fail(`write '${found.image}='`, previous);
  if (pair === "*/") fail("this '*/' closes no comment", previous);
  if (pair === "][") fail("an array has only one dimension", found);
  if (found.image === "&" && /^[(,=]$/.test(previous.image)) fail("an address is written '#name', not '&name'", found);
  if (found.image === "[" && inAssembly) fail("memory needs a type before its '[', as in DSWORD[BX]", found);
  if (found.tokenType === T.Increment && stream.peek(2).tokenType === T.Identifier && wanted !== "';'")
    fail(`'${found.image}' must follow its variable`, found);
  if (wanted === "a name" && isWord(found) && !found.macro && previous.tokenType === T.TypeWord)
    fail(`'${found.image}' is a reserved word, so it cannot be a name`, found);
}

/** What an unknown word at the start of the statement or declaration may have been meant for. */
function adviceOnFirstWord({ first, environment, stream }: Session): string {
  const { image, tokenType, file, startOffset } = first!;
  if (tokenType !== T.Identifier || environment.kindOf(image) || stream.isHidden(image)) return "";
  const foreign = FOREIGN_WORDS.get(image);
  if (foreign) fail(foreign, first);
  if (
    !environment.instructions.has(image.toLowerCase()) ||
    !/^[ \t]*[\w\r\n]/.test(file.text.slice(startOffset + image.length))
  )
    return didYouMean(image, LEADING_WORDS).replace(/\?$/, ` for '${image}'?`);
  return fail(`an instruction needs '$' before it, unless /IA is given`, first);
}

/** Fails at the next token, which is not the one `wanted`. */
export function refuseNextToken(wanted: string, session: Session): never {
  const { stream, first } = session;
  const { previous } = stream;
  const found = stream.peek(1);
  if (first) refuseRunawayString(first, found);
  refuseBadToken(found, session);
  const brace = wanted === "'}'" && found.tokenType === T.End ? unclosedBrace(found) : undefined;
  if (brace) stop("this '{' has no '}'", brace);
  refuseForeignPhrase(wanted, found, session);
  const advice = first && !session.inAssembly ? adviceOnFirstWord(session) : "";
  // Its closing brace is probably there, and would end something else.
  if (wanted === "'{'") stop(`expected '{', but found ${describe(found)}`, found);
  if (wanted !== "';'" || !previous) fail(`expected ${wanted}, but found ${describe(found)}${advice}`, found);
  const startOffset = previous.startOffset + (previous.macro ? 0 : previous.image.length);
  return fail(`expected ';' before ${describe(found)}${advice}`, { file: previous.file, startOffset });
}
