// Finds resource scripts: `#include "name.rc"`, and `#pragma resource start` … `#pragma resource end`.
import { type Compilation, fail, type Position, type SourceFile } from "../../../core/index.js";
import { warnerOfNoEffect } from "../../../core/kit/index.js";
import type { Headers } from "../api/headers.js";
import type { Table } from "../table.js";
import { warnerOfBareClass } from "./classes.js";
import { gather } from "./gather.js";
import { Script } from "./script.js";
import { sdkFile } from "./sdk-files.js";
import { ResourceSet } from "./statements.js";
import { Decoder } from "./text.js";
import { resourceTable } from "./tree.js";

/** The result gives the table of all the resources that the source has had, if any. */
export function collectResources(compilation: Compilation, headers: Headers): () => Table | undefined {
  const { options, hooks, sources, settings } = compilation;
  const decoder = new Decoder(compilation);
  const warn = warnerOfNoEffect(compilation);
  const warnOfClass = warnerOfBareClass(compilation);
  const scripts = new Map<SourceFile, SourceFile>();
  let set: ResourceSet | undefined;
  let isUsed = false;
  let start: Position | undefined;

  for (const name of ["RC_INVOKED", "_WIN32"]) options.define(name, () => (headers.inScript ? 1 : undefined));
  hooks.source.tap("resources", ({ path, position }, found) => {
    if (headers.inScript || !found || !/\.rc$/i.test(path)) return undefined;
    const opener = sources.builtIn(found.name, "#pragma resource start");
    scripts.set(opener, found);
    start ??= position;
    return opener;
  });
  // After the headers that give constants, and before the run-time library, whose headers are no use to a script.
  hooks.source.tap({ name: "resources", stage: 60 }, (request, found) =>
    headers.inScript && !found ? sdkFile(request) : undefined,
  );
  options.directive("pragma resource", (reader) => {
    const { position } = reader;
    if (reader.word().toLowerCase() !== "start") fail("resources begin with #pragma resource start", position);
    const file = scripts.get(position.file);
    start ??= position;
    headers.inScript = true;
    try {
      const { words, codePages } = gather(reader.words(file), decoder, file ? undefined : position);
      (set ??= new ResourceSet(sources, warnOfClass)).read(new Script(words, decoder, codePages));
    } finally {
      headers.inScript = false;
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
