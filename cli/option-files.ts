// Ini, configuration and response files.
import { ExitCode, fail } from "../core/diagnostics/compile-error.js";
import type { Host, Options, SourceFile } from "../core/index.js";
import { isOptionUse, parseArguments, parseOptionLine, type Word } from "../core/options/arguments.js";
import type { OptionUse } from "../core/options/spec.js";
import { failOption } from "../core/options/values.js";
import { readable } from "../core/source/encoding.js";
import { normalise } from "../core/source/paths.js";
import { matchCase } from "../core/source/search.js";
import type { Position } from "../core/source/source-file.js";
import { readThrough, sourceFileOf } from "../core/source/sources.js";

const LONGEST_LINE = 1 << 20;
const MOST_WORDS = 20_000;

interface Line {
  /** Bytes, with no blanks at either end. */
  readonly text: string;
  readonly position: Position;
}

export function findText(host: Host, name: string, position?: Position): SourceFile | undefined {
  const path = normalise(name);
  const respelt = (): string => matchCase(host, path) ?? path;
  const file = readThrough(host, path, position) ?? readThrough(host, respelt(), position);
  return file && sourceFileOf(file, path);
}

export function openText(host: Host, name: string, position?: Position): SourceFile {
  return findText(host, name, position) ?? fail(`cannot find '${name}'`, position, ExitCode.cannotRead);
}

/** Leaves out empty lines and those that are all comment. */
function linesOf(file: SourceFile): Line[] {
  const word = /\S+/g;
  for (let count = 0; word.test(file.text); count++) {
    if (count === MOST_WORDS)
      failOption(`a file of options can have at most ${MOST_WORDS} words`, { file, startOffset: word.lastIndex - 1 });
  }
  const lines = [...file.text.matchAll(/[^ \t\f\r\n](?:[^\r\n]*[^ \t\f\r\n])?/g)];
  const long = lines.find(([text]) => text.length > LONGEST_LINE);
  if (long)
    failOption(`a line of options can have at most ${LONGEST_LINE >> 20} MB`, { file, startOffset: long.index });
  return lines
    .filter(([text]) => !/^([;#]|\/\/)/.test(text))
    .map((match) => ({ text: match[0], position: { file, startOffset: match.index } }));
}

/** Splits at blanks outside quotes. A `;` inside a word separates folders, so only one that starts a word is a comment. */
function wordsOfLine({ text, position: { file, startOffset } }: Line): Word[] {
  const words: Word[] = [];
  for (const { 0: written, index } of text.matchAll(/(?:\\"|"(?:\\"|[^"])*"|(?<![ \t])[ \t]+=[ \t]*|[^ \t])+/g)) {
    if (/^[;#]|^\/\/$/.test(written)) break;
    const position = { file, startOffset: startOffset + index };
    const quotes = written.match(/(?<!\\)"/g)?.length ?? 0;
    if (quotes % 2 === 1) failOption('this quote is not closed; note that \\" stands for a quote itself', position);
    words.push({ text: readable(written.replace(/\\(")|"/g, "$1"), file), position });
  }
  return words;
}

/** The words of a response file. */
export function wordsOf(file: SourceFile): Word[] {
  return linesOf(file).flatMap(wordsOfLine);
}

function optionsOfWords(options: Options, line: Line): OptionUse[] {
  return parseArguments(options, wordsOfLine(line)).map((argument) =>
    isOptionUse(argument)
      ? argument
      : failOption(`'${argument.text}' is not an option; only a response file can name sources`, argument.position),
  );
}

function optionsOfLine(options: Options, line: Line, isIni: boolean): OptionUse[] {
  const { position } = line;
  const text = readable(/^(?:"[^"]*"|(?![ \t](?:#|\/\/ ))[^;])*/.exec(line.text)![0], position.file).trim();
  // In an ini file a C-- option is read alike with and without its prefix, so its value may hold blanks.
  const word = /^[-/](\w+)-?\s*(=|$)/.exec(text)?.[1];
  const isOneOption = isIni && word !== undefined && options.find(word) && !/[^=\s]\s+[-/]/.test(text);
  return /^[-/]/.test(text) && !isOneOption
    ? optionsOfWords(options, line)
    : [parseOptionLine(options, { text, position })];
}

/** Reads an ini or configuration file. A line holds one option with no prefix, or any number as on a command line. */
export function optionsOf(file: SourceFile, options: Options): OptionUse[] {
  const isIni = /\.ini$/i.test(file.name);
  return linesOf(file).flatMap((line) => optionsOfLine(options, line, isIni));
}
