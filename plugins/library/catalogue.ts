import type { SourceFile } from "../../core/index.js";

/** One declaration of a file, and the macros of that file, which it may need. */
export interface Entry {
  readonly declaration: string;
  readonly shared: string;
}

const DECLARATION = /^:[\w ]+ (\w+)[([].*(?:\r?\n\{[^]*?^\})?/gm;

const catalogues = new WeakMap<SourceFile, ReadonlyMap<string, Entry>>();

/** Takes a file of dynamic declarations apart, so that using one name does not declare its neighbours. */
export function catalogueOf(file: SourceFile): ReadonlyMap<string, Entry> {
  if (!catalogues.has(file)) {
    const shared = file.text.replace(DECLARATION, "");
    const found = [...file.text.matchAll(DECLARATION)];
    catalogues.set(file, new Map(found.map(([declaration, name]) => [name!, { declaration, shared }])));
  }
  return catalogues.get(file)!;
}
