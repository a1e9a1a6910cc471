// Collects the words of a resource script from the preprocessor.
import { fail, locate } from "../../../core/index.js";
import type { Position, SourceFile, Word } from "../../../core/index.js";
import type { Decoder } from "./text.js";

const HEADER = /\.(h|h--|hmm|c|c--|cmm)$/i;
const C_HEADER = /\.[hc]$/i;
const ONLY_CMM = /^(byte|word|dword|qword)$/;

export interface Gathered {
  readonly words: Word[];
  /** Each `#pragma code_page`, by the number of the word that follows it. */
  readonly codePages: Map<number, () => void>;
}

export const isCHeader = ({ name }: SourceFile): boolean => C_HEADER.test(name);

const sameLine = (first: Position, second: Position): boolean =>
  first.file === second.file && locate(first).line === locate(second).line;

/**
 * Like rc, takes only the macros from a header of C that has declarations. One of C-- is refused, because the program
 * could not include it again.
 */
function withoutDeclarations(items: (Word | (() => void))[], ends: readonly Word[]): Gathered {
  const gathered: Gathered = { words: [], codePages: new Map() };
  const declaring = new Map(ends.toReversed().map((end) => [end.file, end]));
  const refuse = (end: Word): never =>
    fail("this header has declarations, so it must be included before the resources", end);
  for (const end of declaring.values()) if (!isCHeader(end.file)) refuse(end);
  for (const item of items) {
    if (typeof item === "function") gathered.codePages.set(gathered.words.length, item);
    else if (!declaring.has(item.file)) gathered.words.push(item);
    else if (ONLY_CMM.test(item.image)) refuse(declaring.get(item.file)!);
  }
  return gathered;
}

/** Takes the words up to `#pragma resource end` or, if `opener` is absent, to the end of the file. */
export function gather(source: Iterable<Word>, decoder: Decoder, opener?: Position): Gathered {
  const items: (Word | (() => void))[] = [];
  const declarationEnds: Word[] = [];
  const line: Word[] = [];
  const endLine = (): void => {
    const text = line.map(({ image }) => image.toLowerCase()).join(" ");
    const [mark] = line.splice(0);
    const page = /^. pragma code_page \( (\d+|default) \)$/.exec(text)?.[1];
    if (page) items.push(() => decoder.setCodePage(Number(page) || undefined, mark!));
    else if (mark && !/^(;|. pragma once$)/.test(text) && !(isCHeader(mark.file) && !text.startsWith("# error")))
      fail("this directive cannot stand among resources", mark);
  };
  for (const word of source) {
    if (line.length > 0 && !sameLine(line[0]!, word)) endLine();
    if (word.image === ";" && word.file !== opener?.file && HEADER.test(word.file.name)) declarationEnds.push(word);
    // A semicolon begins a comment.
    if (line.length > 0 || "#?;".includes(word.image)) line.push(word);
    else items.push(word);
    if (opener && line.length === 4 && /^[#?]pragmaresourceend$/i.test(line.map(({ image }) => image).join("")))
      return withoutDeclarations(items, declarationEnds);
  }
  endLine();
  return opener ? fail("this has no #pragma resource end", opener) : withoutDeclarations(items, declarationEnds);
}
