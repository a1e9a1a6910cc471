// Ini, configuration and response files.
import { ExitCode, fail } from "../core/diagnostics/compile-error.js";
import type { Host, Options, SourceFile } from "../core/index.js";
import { isOptionUse, parseArguments, parseOptionLine, type Word } from "../core/options/arguments.js";
import type { OptionUse } from "../core/options/spec.js";
import { failOption } from "../core/options/values.js";
import { describeCharacter } from "../core/source/characters.js";
import { readable } from "../core/source/encoding.js";
import { normalise } from "../core/source/paths.js";
import { matchCase } from "../core/source/search.js";
import type { Position } from "../core/source/source-file.js";
import { readThrough, sourceFileOf } from "../core/source/sources.js";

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
  const lines = [...file.text.matchAll(/[^ \t\f\r\n](?:[^\r\n]*[^ \t\f\r\n])?/g)];
  return lines
    .filter(([text]) => !/^([;#]|\/\/)/.test(text))
    .map((match) => ({ text: match[0], position: { file, startOffset: match.index } }));
}

/** Splits at blanks outside quotes. A `;` inside a word separates folders, so only one that starts a word is a comment. */
function wordsOfLine({ text, position: { file, startOffset } }: Line): Word[] {
  const words: Word[] = [];
  for (const { 0: written, index } of text.matchAll(
    /(?:\\"(?=[^"]*\\")|"(?:\\"(?=.*")|[^"])*"|[ \t]+=[ \t]*|[^ \t])+/g,
  )) {
    if (/^[;#]/.test(written)) break;
    const position = { file, startOffset: startOffset + index };
    if (/^[^"]*"[^"]*$/.test(written)) failOption("this quote is not closed", position);
    const bare = written.replace(/\\"(?=.*")|\\"$(?<=\\".*\\")|"/g, (quote) => (quote === '"' ? "" : '"'));
    words.push({ text: readable(bare, file), position });
  }
  return words;
}

/** The words of a response file. */
export function wordsOf(file: SourceFile): Word[] {
  return linesOf(file).flatMap(wordsOfLine);
}

/** An option's name is ASCII, so anything else there is a slip that may be hard to see. */
function refuseLookalike({ text, position: { file, startOffset } }: Line): void {
  const offset = /^[\w \t/-]*(?=[^\t -~])/.exec(text)?.[0].length;
  if (offset === undefined) return;
  const position = { file, startOffset: startOffset + offset };
  failOption(`an option cannot hold ${describeCharacter(position)}`, position);
}

function optionsOfLine(options: Options, line: Line, isIni: boolean): OptionUse[] {
  const { text, position } = line;
  if (/^[-/]/.test(text) && !(isIni && /^[^ \t]*=|^[^ \t=]*;/.test(text) && !/[ \t][-/]/.test(text.split(";")[0]!))) {
    return parseArguments(options, wordsOfLine(line)).map((argument) =>
      isOptionUse(argument)
        ? argument
        : failOption(`'${argument.text}' is not an option; only a response file can name sources`, argument.position),
    );
  }
  const option = readable(/^(?:"[^"]*"|[^;])*/.exec(text)![0], position.file).trim();
  if (!/^[\w\s/-]+(=|$)/.test(option)) refuseLookalike(line);
  return option ? [parseOptionLine(options, { text: option, position })] : [];
}

/** Reads an ini or configuration file. A line holds one option with no prefix, or any number as on a command line. */
export function optionsOf(file: SourceFile, options: Options): OptionUse[] {
  const isIni = /\.ini$/i.test(file.name);
  return linesOf(file).flatMap((line) => optionsOfLine(options, line, isIni));
}
