import { type CompletionItem, CompletionItemKind, type SignatureHelp } from "vscode-languageserver";
import type { Definition, Names, Point } from "../../cli/check/index.js";
import { documentationOf } from "./hover.js";

/** Each kind's icon, from the nearest kind of scope to the furthest. */
const KINDS: Readonly<Record<Definition["kind"], CompletionItemKind>> = {
  local: CompletionItemKind.Variable,
  parameter: CompletionItemKind.Variable,
  member: CompletionItemKind.Field,
  method: CompletionItemKind.Method,
  variable: CompletionItemKind.Variable,
  function: CompletionItemKind.Function,
  struct: CompletionItemKind.Struct,
  enumerator: CompletionItemKind.EnumMember,
  macro: CompletionItemKind.Constant,
  label: CompletionItemKind.Reference,
};
const ORDER = Object.keys(KINDS);

export function completionsAt(names: Names, file: string, point: Point): CompletionItem[] {
  const { definitions, words } = names.choicesAt(file, point);
  return [
    ...definitions.map(({ name, kind, declaration }) => ({
      label: name,
      kind: KINDS[kind],
      detail: declaration,
      sortText: `${ORDER.indexOf(kind)}${name}`,
    })),
    ...words.map((label) => ({ label, kind: CompletionItemKind.Keyword, sortText: `~${label}` })),
  ];
}

export function signatureAt(names: Names, file: string, point: Point): SignatureHelp | undefined {
  const call = names.callAt(file, point);
  if (!call) return undefined;
  const { declaration, name, parameters = [] } = call.callee;
  // Offsets, since two parameters may be spelt alike.
  let end = declaration.indexOf("(", declaration.search(new RegExp(`${name}\\)?\\(`)));
  const labels = parameters.map((text) => {
    const start = Math.max(end, declaration.indexOf(text, end));
    end = Math.min(start + text.length, declaration.length);
    return { label: [start, end] as [number, number] };
  });
  const value = documentationOf(call.callee);
  return {
    signatures: [
      { label: declaration, parameters: labels, ...(value && { documentation: { kind: "markdown", value } }) },
    ],
    activeSignature: 0,
    activeParameter: parameters.at(-1) === "..." ? Math.min(call.argument, labels.length - 1) : call.argument,
  };
}
