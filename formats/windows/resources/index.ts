// Finds resource scripts: `#include "name.rc"`, and `#pragma resource start` … `#pragma resource end`.
import { fail, locate } from "../../../core/index.js";
import type { Compilation, Position, SourceFile, Word } from "../../../core/index.js";
import { warnerOfNoEffect } from "../../../plugins/runtime/block.js";
import type { Table } from "../table.js";
import { Script } from "./script.js";
import { ResourceSet } from "./statements.js";
import { Decoder } from "./text.js";
import { resourceTable } from "./tree.js";

/** Scripts from other tools include these for the names in constants.ts. */
const SYSTEM_HEADERS = /^(windows|winres|winresrc|winuser|winver|afxres|commctrl)\.h$/i;
const HEADER = /\.(h|h--|hmm|c|c--|cmm)$/i;

interface Gathered {
  readonly words: Word[];
  readonly codePages: Map<number, () => void>;
}

const sameLine = (first: Position, second: Position): boolean =>
  first.file === second.file && locate(first).line === locate(second).line;

/** Takes the words up to `#pragma resource end` or, if `opener` is absent, to the end of the file. */
function gather(source: Iterable<Word>, decoder: Decoder, opener?: Position): Gathered {
  const gathered: Gathered = { words: [], codePages: new Map() };
  const line: Word[] = [];
  const endLine = (): void => {
    const text = line.map(({ image }) => image.toLowerCase()).join(" ");
    const [mark] = line.splice(0);
    const page = /^. pragma code_page \( (\d+|default) \)$/.exec(text)?.[1];
    if (page)
      gathered.codePages.set(gathered.words.length, () => decoder.setCodePage(Number(page) || undefined, mark!));
    else if (mark && mark.image !== ";" && !/^. pragma once$/.test(text))
      fail("this directive cannot stand among resources", mark);
  };
  for (const word of source) {
    if (line.length > 0 && !sameLine(line[0]!, word)) endLine();
    if (word.image === ";" && word.file !== opener?.file && HEADER.test(word.file.name)) {
      fail("this header has declarations, so it must be included before the resources", word);
    }
    // A semicolon begins a comment.
    if (line.length > 0 || "#?;".includes(word.image)) line.push(word);
    else gathered.words.push(word);
    if (opener && line.length === 4 && /^[#?]pragmaresourceend$/i.test(line.map(({ image }) => image).join("")))
      return gathered;
  }
  endLine();
  return opener ? fail("this has no #pragma resource end", opener) : gathered;
}

/** The result gives the table of all the resources that the source has had, if any. */
export function collectResources(compilation: Compilation): () => Table | undefined {
  const { options, hooks, sources, settings } = compilation;
  const decoder = new Decoder(compilation);
  const warn = warnerOfNoEffect(compilation);
  const scripts = new Map<SourceFile, SourceFile>();
  let set: ResourceSet | undefined;
  let isReading = false;
  let isUsed = false;
  let start: Position | undefined;

  for (const name of ["RC_INVOKED", "_WIN32"]) options.define(name, () => (isReading ? 1 : undefined));
  hooks.source.tap("resources", ({ path, position }, found) => {
    if (isReading) return !found && SYSTEM_HEADERS.test(path) ? sources.builtIn(path, "") : undefined;
    if (!found || !/\.rc$/i.test(path)) return undefined;
    const opener = sources.builtIn(found.name, "#pragma resource start");
    scripts.set(opener, found);
    start ??= position;
    return opener;
  });
  options.directive("pragma resource", (reader) => {
    const { position } = reader;
    if (reader.word().toLowerCase() !== "start") fail("resources begin with #pragma resource start", position);
    const file = scripts.get(position.file);
    start ??= position;
    isReading = true;
    try {
      const { words, codePages } = gather(reader.words(file), decoder, file ? undefined : position);
      (set ??= new ResourceSet(sources)).read(new Script(words, decoder, codePages));
    } finally {
      isReading = false;
    }
  });
  hooks.done.tap("resources", () => {
    if (set && !isUsed) warn("a resource script", `${settings.format.name} output has no resources`, start);
  });
  return () => {
    isUsed = true;
    const all = set?.all ?? [];
    return all.length > 0 ? resourceTable(all) : undefined;
  };
}
