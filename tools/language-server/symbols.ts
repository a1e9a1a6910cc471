import { type DocumentSymbol, type SymbolInformation, SymbolKind } from "vscode-languageserver";
import type { Definition, Names, Point, Span } from "../../cli/check/index.js";
import type { Workspace } from "./workspace.js";

const MOST_MATCHES = 500;

/** Locals and parameters are not listed. */
const KINDS: Partial<Record<Definition["kind"], SymbolKind>> = {
  variable: SymbolKind.Variable,
  member: SymbolKind.Field,
  function: SymbolKind.Function,
  method: SymbolKind.Method,
  struct: SymbolKind.Struct,
  label: SymbolKind.Key,
  macro: SymbolKind.Constant,
  enumerator: SymbolKind.EnumMember,
};

export const comparePoints = (a: Point, b: Point): number => a.line - b.line || a.character - b.character;

const encloses = (outer: Span, inner: Span): boolean =>
  outer.path === inner.path && comparePoints(outer.start, inner.start) < 0 && comparePoints(inner.end, outer.end) <= 0;

/** A method's body stands outside its struct, so it is listed there, under its full name. */
export function outlineOf(names: Names, file: string): DocumentSymbol[] {
  const listed = names.definitions.filter(({ kind, span }) => KINDS[kind] && span?.path === file);
  const symbols = new Map<Definition | undefined, DocumentSymbol & { extent?: Span }>();
  const top: DocumentSymbol[] = [];
  const extents = new Map(listed.map((each) => [each, each.extent!]));
  for (const definition of listed.toSorted((a, b) => comparePoints(extents.get(a)!.start, extents.get(b)!.start))) {
    const { name, kind, declaration, owner, span } = definition;
    const extent = extents.get(definition)!;
    const parent = symbols.has(owner) && encloses(extents.get(owner!)!, extent) ? symbols.get(owner) : undefined;
    const symbol = {
      name: owner?.kind === "struct" && !parent ? `${owner.name}::${name}` : name,
      detail: declaration,
      kind: KINDS[kind]!,
      range: { start: extent.start, end: extent.end },
      selectionRange: { start: span!.start, end: span!.end },
    };
    symbols.set(definition, symbol);
    (parent ? (parent.children ??= []) : top).push(symbol);
  }
  return top;
}

/** For a client that knows no nesting. */
export function flattened(
  symbols: readonly DocumentSymbol[],
  uri: string,
  containerName?: string,
): SymbolInformation[] {
  return symbols.flatMap(({ name, kind, range, children = [] }) => [
    { name, kind, location: { uri, range }, containerName },
    ...flattened(children, uri, name),
  ]);
}

/** Searches the programs of the open documents for names that hold the query's letters in order. */
export async function searchSymbols(workspace: Workspace, query: string): Promise<SymbolInformation[]> {
  const letters = [...query.toLowerCase()];
  const matches = (name: string): boolean => {
    let at = 0;
    return letters.every((letter) => (at = name.toLowerCase().indexOf(letter, at) + 1) > 0);
  };
  const programs = new Set<Names>();
  for (const file of Array.from(workspace.documents.keys())) programs.add(await workspace.namesOf(file));
  const found = [...programs].flatMap(({ definitions }) =>
    definitions.filter(({ name, kind }) => KINDS[kind] && matches(name)),
  );
  const symbols = new Map<string, SymbolInformation>();
  for (const { name, kind, span, owner } of found
    .toSorted((a, b) => a.name.length - b.name.length)
    .slice(0, MOST_MATCHES)) {
    if (span)
      symbols.set(JSON.stringify(span), {
        name,
        kind: KINDS[kind]!,
        location: workspace.locationOf(span),
        containerName: owner?.name,
      });
  }
  return [...symbols.values()];
}
