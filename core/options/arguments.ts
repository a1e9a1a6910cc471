import { distance } from "fastest-levenshtein";
import { describeLookalike } from "../source/characters.js";
import { hasSourceExtension } from "../source/paths.js";
import type { Position } from "../source/source-file.js";
import type { Options } from "./options.js";
import { allowsValue, needsValue, spelling, type OptionSpec, type OptionUse } from "./spec.js";
import { failOption } from "./values.js";

/** One word of a command line or of a file of options. */
export interface Word {
  readonly text: string;
  readonly position?: Position | undefined;
}

/** An option, or a word that names a file. */
export type Argument = OptionUse | Word;

export function isOptionUse(argument: Argument): argument is OptionUse {
  return "option" in argument;
}

export function unquote(text: string): string {
  return /^"[^"]*"$/.test(text) ? text.slice(1, -1) : text;
}

/** Reads `name`, `name-`, `no-name` or `name=value`, with any prefix or none. */
function readOwnSpelling(options: Options, { text, position }: Word): OptionUse | undefined {
  const equals = text.indexOf("=");
  const value = equals < 0 ? undefined : text.slice(equals + 1).trim();
  const word = (equals < 0 ? text : text.slice(0, equals)).replace(/^(--?|\/)/, "").trim();
  if (options.find(word)) return { option: word, value, position };
  const positive = word.replace(/^no-|-$/i, "");
  return options.find(positive) && { option: positive, value, inverted: true, position };
}

/** Reads `-Ipath`, `-M` and the like. The longest spelling that fits wins. */
function readBorrowed(options: Options, { text, position }: Word): OptionUse | undefined {
  const word = text.slice(1);
  let best: { spec: OptionSpec; short: string } | undefined;
  for (const spec of options.specs) {
    for (const short of spec.borrowed ?? []) {
      const fits = needsValue(spec) ? word.startsWith(short) : word === short || word === `${short}-`;
      if (fits && short.length > (best?.short.length ?? 0)) best = { spec, short };
    }
  }
  if (!best) return undefined;
  const [option, rest] = [best.spec.long ?? best.spec.name!, word.slice(best.short.length)];
  if (!needsValue(best.spec)) return { option, inverted: rest === "-", position };
  if (rest && isSlip(options, text, best.short)) return undefined;
  // Two options joined by a non-breaking space.
  if (/\s/.test(rest.replaceAll(" ", "")) && best.short !== "D") return undefined;
  return { option, value: rest.replace(/^=/, "") || undefined, position };
}

/** `-exee` is far more likely a slip for `/EXE` than a request for a file named `xee`. */
function isSlip(options: Options, text: string, short: string): boolean {
  const word = text.slice(1);
  const head = word.split("=")[0]!;
  if (!/^[a-z\d]{3,}-?$/i.test(head) || head === short) return false;
  if (word.includes("=") && short !== "D") return true;
  // `-DBUG` is how C compilers are told to define a name; `/DBUG` is more likely `/DBG`.
  if (short !== short.toLowerCase() && text.startsWith("-")) return false;
  const typed = head.toUpperCase();
  return options.specs.some(({ name }) => name !== undefined && name[0] === typed[0] && distance(name, typed) <= 1);
}

function readOption(options: Options, word: Word): OptionUse | undefined {
  if (!/^[-/]/.test(word.text)) return undefined;
  const own = readOwnSpelling(options, word);
  // `-S` is not `/S=`, because it has no value.
  const lacksValue = own && own.value === undefined && needsValue(options.find(own.option)!);
  if (word.text.startsWith("--") || (own && !lacksValue)) return own;
  const borrowed = readBorrowed(options, word);
  return own && borrowed?.value !== undefined ? own : (borrowed ?? own);
}

function refuse(options: Options, { text, position }: Word): never {
  const name = text.replace(/^(--?|\/)/, "").replace(/-?(=.*)?$/s, "");
  const lookalike = describeLookalike(text);
  const hint = lookalike ? `: it holds ${lookalike}` : options.suggest(name.trim());
  return failOption(`unknown option '${text}'${hint}`, position);
}

/** A word that starts with `/` may be an absolute path. */
function namesFile(options: Options, word: Word, exists: (path: string) => boolean): boolean {
  const { text } = word;
  if (/^[\u2010-\u2015\u2212]/.test(text)) return exists(text);
  if (!text.startsWith("/")) return !text.startsWith("-");
  if (readOwnSpelling(options, word)) return false;
  if (exists(text)) return true;
  if (/^\/[^/]*=|^\/[IDU]/.test(text) && !hasSourceExtension(text)) return false;
  return text.includes("/", 1) || hasSourceExtension(text) || /\.ini$/i.test(text);
}

function takesNextWord(spec: OptionSpec, use: OptionUse, written: string, next: string): boolean {
  if (use.value !== undefined || use.inverted || !allowsValue(spec)) return false;
  if (spec.type === "print") return !hasSourceExtension(next);
  const isOwnWord = written.slice(1).toUpperCase() === spec.name && !spec.borrowed?.includes(written.slice(1));
  if (isOwnWord && !(spec.type === "action" && spec.separate)) return false;
  return needsValue(spec) && !next.startsWith("-");
}

/** Tells the options of a command line from its files. */
export function parseArguments(
  options: Options,
  words: readonly Word[],
  exists: (path: string) => boolean = () => false,
): Argument[] {
  const parsed: Argument[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    if (namesFile(options, word, exists)) {
      parsed.push(word);
      continue;
    }
    const use = readOption(options, word) ?? refuse(options, word);
    const next = words[index + 1]?.text;
    const takesNext = next !== undefined && takesNextWord(options.find(use.option)!, use, word.text, next);
    parsed.push(takesNext ? { ...use, value: words[++index]!.text } : use);
  }
  return parsed;
}

/** Reads one option of an ini file or of `#pragma option`, where the prefix is optional. */
export function parseOptionLine(options: Options, word: Word): OptionUse {
  const use = (/^[-/]/.test(word.text) ? readOption : readOwnSpelling)(options, word) ?? refuse(options, word);
  return use.value === undefined ? use : { ...use, value: unquote(use.value) };
}

/** Splits text at blanks, except those in quotes or around `=`. */
export function splitOptions(text: string): string[] {
  return text.match(/(?:"[^"]*"|\s*=\s*|\S)+/g) ?? [];
}

/**
 * Applies the text of a `#pragma option`. SPHINX C-- skips a word that has a prefix, so real sources hold such words
 * where it is too late for them. Those go to `skip`.
 */
export function applyPragma(options: Options, text: string, position: Position, skip: (word: string) => void): void {
  for (const word of splitOptions(text.replace(/;[^"]*$/, ""))) {
    const use = parseOptionLine(options, { text: word, position });
    const spec = options.find(use.option)!;
    if (spec.scope === "command-line" || spec.type === "print") {
      failOption(`${spelling(spec)} cannot be set from a source file; give it on the command line`, position);
    }
    if (options.isFrozen && spec.scope === "before-code" && /^[-/]/.test(word)) skip(word);
    else options.apply(use);
  }
}
