// Renames, and proves by checking again that every name still means what it did.
import path from "node:path";
import {
  type CancellationToken,
  LSPErrorCodes,
  type Range,
  ResponseError,
  type TextEdit,
  type WorkspaceEdit,
} from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { reservedWords } from "../../cli/api.js";
import type { Check, Names, Point, Span } from "../../cli/check/index.js";
import { MOST_ENTRIES } from "./include-graph.js";
import { type Found, groupsIn, keyOf, Search } from "./references.js";
import type { Workspace } from "./workspace.js";

const NAME = /^[\p{L}_][\p{L}\d_]*$/u;
const MOST_PLACES = 5;

function refuse(message: string): never {
  throw new ResponseError(LSPErrorCodes.RequestFailed, message);
}

const placeOf = ({ path: file, start }: Span): string => `${path.basename(file)}:${start.line + 1}`;
const refuseExternal = (name: string): never =>
  refuse(`'${name}' cannot be renamed: it is also known outside the program's sources`);

export function prepareRename(names: Names, file: string, point: Point): Range | undefined {
  const { span, definitions = [] } = names.at(file, point) ?? {};
  const external = definitions.find(({ isExternal }) => isExternal);
  return external ? refuseExternal(external.name) : span && { start: span.start, end: span.end };
}

/** Where a mention will start, once those before it on its line have their new length. */
function moved(span: Span, { mentions, name }: Found, newName: string): Span {
  const { line, character } = span.start;
  const earlier = mentions.filter(
    ({ span: other }) => other.path === span.path && other.start.line === line && other.start.character < character,
  );
  return { ...span, start: { line, character: character + earlier.length * (newName.length - name.length) } };
}

function verify(found: Found, newName: string, source: string, check: Check): void {
  const after = groupsIn(source, check, newName, true);
  for (const before of found.groups.filter((group) => group.source === source)) {
    const wanted = new Map([...before.mentions.values()].map(({ span }) => [keyOf(moved(span, found, newName)), span]));
    const same = after.find(({ span }) => span && keyOf(span) === keyOf(moved(before.span!, found, newName)));
    if (!same) refuse(`'${newName}' is already in use at ${placeOf(before.span!)}`);
    const lost = [...wanted].find(([key]) => !same.mentions.has(key))?.[1];
    if (lost) refuse(`'${newName}' would mean something else at ${placeOf(lost)}`);
    const gained = [...same.mentions].find(([key]) => !wanted.has(key))?.[1].span;
    if (gained) refuse(`'${newName}' is already in use at ${placeOf(gained)}`);
    if (same.convention !== before.convention)
      refuse(
        `'${newName}' would be ${same.convention}, not ${before.convention}, since a name in capitals means fastcall`,
      );
    if (same.errors > before.errors) {
      const errors = check.problems.filter(({ severity }) => severity === "error");
      refuse(
        `that would be an error: ${(errors.find(({ message }) => message.includes(newName)) ?? errors[0]!).message}`,
      );
    }
  }
}

function refuseUnsafe({ name, groups, isPartial }: Found): void {
  if (groups.some(({ isExternal }) => isExternal)) refuseExternal(name);
  const shared = groups.flatMap(({ mentions }) => [...mentions.values()]).find(({ isShared }) => isShared);
  if (shared)
    refuse(
      `at ${placeOf(shared.span)} '${name}' stands for more than one thing, as its text is used in several places`,
    );
  if (isPartial)
    refuse(`the open folders hold more than ${MOST_ENTRIES} files, so not every use of '${name}' can be found`);
}

function doubtOf({ name, groups, mentions }: Found): string | undefined {
  const renamed = new Set(mentions.map(({ span }) => keyOf(span)));
  const left = groups.flatMap(({ unresolved }) => unresolved).filter((span) => !renamed.has(keyOf(span)));
  const places = [...new Set(left.map(placeOf))];
  if (places.length === 0) return undefined;
  const more = places.length > MOST_PLACES ? ` and ${places.length - MOST_PLACES} more` : "";
  return `'${name}' is left as it is where its meaning is not known: ${places.slice(0, MOST_PLACES).join(", ")}${more}`;
}

/** `doubt` is for the user to read. */
export async function rename(
  workspace: Workspace,
  file: string,
  point: Point,
  newName: string,
  token: CancellationToken,
): Promise<{ edit?: WorkspaceEdit; doubt?: string | undefined }> {
  if (!NAME.test(newName)) refuse(`'${newName}' is not a name`);
  if (reservedWords().includes(newName)) refuse(`'${newName}' is a reserved word`);
  const search = new Search(workspace, token, true);
  const found = await search.find(file, point);
  if (!found) return {};
  refuseUnsafe(found);
  const edits = new Map<string, TextEdit[]>();
  for (const { span } of found.mentions) {
    if (!edits.has(span.path)) edits.set(span.path, []);
    edits.get(span.path)!.push({ range: { start: span.start, end: span.end }, newText: newName });
  }
  const { unsaved } = workspace;
  for (const [name, list] of edits) {
    const text = unsaved.get(name) ?? found.texts.get(name)!;
    unsaved.set(name, TextDocument.applyEdits(TextDocument.create(name, "cmm", 0, text), list));
  }
  for (const source of new Set(found.groups.map((group) => group.source)))
    verify(found, newName, source, await search.checkProgram(source, unsaved));
  const changes = Object.fromEntries([...edits].map(([name, list]) => [workspace.uriOf(name), list]));
  return { edit: { changes }, doubt: found.isInner ? undefined : doubtOf(found) };
}
