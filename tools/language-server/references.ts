// Finds a name in every program that shares it. Programs are checked one at a time, and only places are kept.
import { setImmediate as pause } from "node:timers/promises";
import { type CancellationToken, LSPErrorCodes, ResponseError } from "vscode-languageserver";
import type { Check, Definition, Occurrence, Point, Span } from "../../cli/check/index.js";
import { IncludeGraph, skim } from "./include-graph.js";
import type { Workspace } from "./workspace.js";

/** One place where a name stands. */
export interface Mention {
  readonly span: Span;
  readonly isDeclaration: boolean;
  /** It is in a macro's text, and means something else at some use of the macro. */
  readonly isShared: boolean;
}

/** What one definition of one program comes to. */
export interface Group extends Pick<Definition, "kind" | "span" | "convention" | "isExternal"> {
  readonly source: string;
  readonly errors: number;
  readonly mentions: ReadonlyMap<string, Mention>;
  /** Where the same word stands with no known meaning. */
  readonly unresolved: readonly Span[];
}

export interface Found {
  readonly name: string;
  readonly groups: readonly Group[];
  readonly mentions: readonly Mention[];
  /** The text of each file that has a mention. */
  readonly texts: ReadonlyMap<string, string>;
  /** It belongs to one function or macro. */
  readonly isInner: boolean;
  /** There were too many files to search them all. */
  readonly isPartial: boolean;
}

export const keyOf = ({ path, start }: Span): string => `${path}:${start.line}:${start.character}`;

/** A constructor and a destructor go by the name of their struct. */
function leaderOf(definition: Definition): Definition {
  const { name, owner } = definition;
  return owner?.kind === "struct" && definition.kind === "method" && name.replace("~", "") === owner.name
    ? owner
    : definition;
}

/** The groups of all that has a name in a program. */
export function groupsIn(source: string, { names, problems }: Check, name: string, joinsStructs: boolean): Group[] {
  const families = new Map<Definition, Definition[]>();
  for (const definition of names.definitions.filter((each) => each.name.replace("~", "") === name)) {
    const leader = joinsStructs ? leaderOf(definition) : definition;
    families.set(leader, [...(families.get(leader) ?? []), definition]);
  }
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const [first] = families.keys();
  const unresolved = first ? names.unresolved(first) : [];
  return [...families].map(([{ kind, span, convention, isExternal }, family]) => {
    const mentionOf = ({ span: place, isDeclaration, definitions }: Occurrence): [string, Mention] => [
      keyOf(place),
      { span: place, isDeclaration, isShared: definitions.some((each) => !family.includes(each)) },
    ];
    const mentions = new Map(family.flatMap((each) => names.occurrencesOf(each)).map(mentionOf));
    return { source, errors, kind, span, convention, isExternal, mentions, unresolved };
  });
}

export class Search {
  private readonly revision: number;
  private readonly unsaved: ReadonlyMap<string, string>;
  private readonly texts = new Map<string, string>();
  private readonly known: Group[] = [];
  private readonly checked = new Set<string>();
  /** The files of the programs that have been checked. */
  private readonly seen = new Set<string>();

  /** A new name must also reach what a shared header ties to the old one, such as each program's own `draw()`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly token: CancellationToken,
    private readonly isForRenaming: boolean,
  ) {
    this.revision = workspace.revision;
    this.unsaved = workspace.unsaved;
  }

  async find(file: string, point: Point): Promise<Found | undefined> {
    const { workspace } = this;
    const here = (await workspace.namesOf(file)).at(file, point);
    if (!here) return undefined;
    const [{ kind, owner }] = here.definitions as [Definition];
    const name = here.definitions[0]!.name.replace("~", "");
    await this.read(workspace.sourceOf(file) ?? file, name);
    const groups = new Set(this.known.filter(({ mentions }) => mentions.has(keyOf(here.span))));
    const isInner = kind === "local" || kind === "parameter" || (kind === "label" && owner !== undefined);
    const isPartial = !isInner && (await this.widen(groups, name, file));
    const mentions = new Map([...groups].flatMap((group) => [...group.mentions]));
    return { name, groups: [...groups], mentions: [...mentions.values()], texts: this.texts, isInner, isPartial };
  }

  /** Lets the editor cancel, between one program and the next. */
  async checkProgram(source: string, unsaved = this.unsaved): Promise<Check> {
    await pause();
    if (this.token.isCancellationRequested) throw new ResponseError(LSPErrorCodes.RequestCancelled, "cancelled");
    if (this.workspace.revision !== this.revision)
      throw new ResponseError(LSPErrorCodes.ContentModified, "the text has changed meanwhile");
    return this.workspace.checkThoroughly(source, new Map(unsaved));
  }

  private async read(source: string, name: string): Promise<void> {
    this.checked.add(source);
    const check = await this.checkProgram(source);
    const groups = groupsIn(source, check, name, this.isForRenaming);
    this.known.push(...groups);
    for (const file of check.names.files) this.seen.add(file);
    for (const { mentions } of groups) {
      for (const { span } of mentions.values())
        if (!this.texts.has(span.path)) this.texts.set(span.path, check.names.textOf(span.path)!);
    }
  }

  /** The places by which another program's group is known to be about the same thing. */
  private linksOf({ span, mentions }: Group): Span[] {
    return this.isForRenaming ? [...mentions.values()].map((mention) => mention.span) : span ? [span] : [];
  }

  /** Adds the groups of other programs, until no more are tied to them. Says whether files were left out. */
  private async widen(groups: Set<Group>, name: string, file: string): Promise<boolean> {
    const listed = await this.workspace.projects.listedNear(file);
    const graph = new IncludeGraph(this.workspace.paths.roots, this.unsaved);
    for (const each of [...this.unsaved.keys(), ...listed]) graph.add(each);
    for (const _ of graph.widen(file)) await pause();
    const isProgram = (each: string): boolean => listed.includes(each) || graph.isProgram(each);
    const holdsName = (each: string): boolean =>
      /\W/.test(name) || (this.unsaved.get(each) ?? skim(each)).includes(name);
    const holders = [...graph.files]
      .filter(holdsName)
      .map((each) => [each, new Set([each, ...graph.includersOf(each)])] as const);
    for (const group of groups) {
      const links = this.linksOf(group);
      for (const source of new Set(
        [...new Set(links.map(({ path }) => path))].flatMap((each) => graph.includersOf(each)),
      )) {
        if (this.checked.has(source) || !isProgram(source)) continue;
        // Only a program with a file that holds the name, and has not been read, can add anything.
        if (holders.some(([holder, programs]) => !this.seen.has(holder) && programs.has(source)))
          await this.read(source, name);
      }
      for (const other of this.known) if (links.some((link) => other.mentions.has(keyOf(link)))) groups.add(other);
    }
    return graph.isPartial;
  }
}
