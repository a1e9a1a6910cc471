// The lines that may open a file of IR text, and say how the rest is to be built.
import { fail } from "../diagnostics/compile-error.js";
import { didYouMean } from "../diagnostics/suggest.js";
import type { Word } from "../options/arguments.js";
import { type Phase, PHASES } from "../passes/pass.js";
import type { Bits } from "./program.js";
import { bareName, type TextLine } from "./text-line.js";

export class Heading {
  /** Present in the text of a whole program, which has this format's start-up code in it. */
  format: (Word & { readonly bits: Bits | undefined }) | undefined;
  phase: Phase | undefined;
  /** Whether the chunks are marked with the stretches that the source uses as data. */
  hasRanges = false;
  readonly passed: string[] = [];
  readonly options: Word[] = [];
  readonly includes: Word[] = [];
  /** Directives of the source whose effect the text cannot hold. */
  readonly lacks: Word[] = [];

  /** Says whether the line was one of these. */
  read(line: TextLine): boolean {
    if (line.accept("format")) this.format = { ...wordOf(line), bits: line.attributes({ bits: [16, 32] }).bits };
    else if (line.accept("phase")) this.readPhase(line);
    else if (line.accept("passed")) this.passed.push(...wordsOf(line).map(({ text }) => text));
    else if (line.accept("option")) this.options.push(...wordsOf(line));
    else if (line.accept("include")) this.includes.push(...wordsOf(line));
    else if (line.accept("lacks")) this.lacks.push(...wordsOf(line));
    else return false;
    return true;
  }

  private readPhase(line: TextLine): void {
    const { text, position } = wordOf(line);
    this.phase = PHASES.find((phase) => phase === text);
    if (!this.phase) fail(`'${text}' is not a phase${didYouMean(text, PHASES)}`, position);
    this.hasRanges = line.attributes({ ranges: "flag" }).ranges ?? false;
  }
}

function wordOf(line: TextLine): Word {
  const { position } = line;
  const isBare = /^\w/.test(line.peek()) && !/^[-.]$/.test(line.peek(1));
  if (!isBare && !line.atString()) line.expected("a word in double quotes");
  return { text: bareName(line.next()), position };
}

function wordsOf(line: TextLine): Word[] {
  const words = [wordOf(line)];
  while (line.accept(",")) words.push(wordOf(line));
  return words;
}
