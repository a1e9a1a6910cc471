// The open documents, the program that each is part of, and the latest check of each program.
import type { Location } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Check, Names, Project, Span } from "../../cli/check/index.js";
import { definesMain, IncludeGraph, mayBeProgram } from "./include-graph.js";
import { Paths } from "./paths.js";
import { Projects, type Settings } from "./projects.js";

/** Each guess at a header's program costs a check. */
const MOST_GUESSES = 8;

interface Checked {
  readonly project: Project;
  readonly check: Check;
}

export const hasFile = (check: Check, file: string): boolean =>
  check.inputs.includes(file) || check.names.files.includes(file);

export class Workspace {
  readonly paths = new Paths();
  readonly projects: Projects;
  /** By path. The one that was changed last comes last. */
  readonly documents = new Map<string, TextDocument>();
  /** Goes up with every change, so that work which has paused can tell whether it is out of date. */
  revision = 0;
  private readonly sources = new Map<string, string>();
  private readonly checks = new Map<string, Checked>();

  constructor(settings: Settings) {
    this.projects = new Projects(settings, this.paths);
  }

  get unsaved(): Map<string, string> {
    return new Map([...this.documents].map(([file, document]) => [file, document.getText()]));
  }

  /** With no document, the file has been closed. */
  update(file: string, document: TextDocument | undefined): void {
    const isEdit = this.documents.delete(file) && document;
    if (document) this.documents.set(file, document);
    for (const [source, { check }] of this.checks) {
      // A check that has failed may have stopped short of the file, or have looked for it in vain.
      const hasFailed = check.problems.some(({ severity }) => severity === "error");
      if (hasFailed || check.inputs.includes(file) || this.sources.get(file) === source) this.checks.delete(source);
    }
    if (!isEdit) this.sources.delete(file);
    this.revision++;
  }

  /** Looks again for the programs of files that were found to be part of none. */
  reconsider(): void {
    for (const [file, source] of this.sources) if (file === source) this.sources.delete(file);
  }

  /** Forgets what the disk has made untrue, and says whether there was any. */
  async refresh(): Promise<boolean> {
    const { revision } = this;
    for (const [source, { project, check }] of Array.from(this.checks)) {
      if (!check.isStale() && (await this.projects.of(source)) === project) continue;
      this.checks.delete(source);
      this.reconsider();
      this.revision++;
    }
    return this.revision !== revision;
  }

  /** The checks that are up to date, by main file. Those that no open document needs are dropped. */
  current(): Map<string, Check> {
    const needed = new Set(this.sources.values());
    for (const source of this.checks.keys()) if (!needed.has(source)) this.checks.delete(source);
    return new Map([...this.checks].map(([source, { check }]) => [source, check]));
  }

  /** The main file of an open document's program, as far as it is known. */
  sourceOf(file: string): string | undefined {
    return this.sources.get(file);
  }

  /** The check of the program that a file is part of. */
  async checkOf(file: string): Promise<Check> {
    const known = this.sources.get(file);
    if (known) {
      const check = await this.checkProgram(known);
      if (known === file || hasFile(check, file)) return check;
    }
    const source = await this.findSource(file);
    if (this.documents.has(file)) this.sources.set(file, source);
    return this.checkProgram(source);
  }

  /** The names of a program with all its unused code, which only references and renaming need. */
  async checkThoroughly(source: string, unsaved = this.unsaved): Promise<Check> {
    return (await this.projects.of(source)).check(source, { unsaved });
  }

  async namesOf(file: string): Promise<Names> {
    return (await this.checkOf(file)).names;
  }

  uriOf(file: string): string {
    return this.documents.get(file)?.uri ?? this.paths.uriOf(file);
  }

  locationOf({ path, start, end }: Span): Location {
    return { uri: this.uriOf(path), range: { start, end } };
  }

  private async checkProgram(source: string): Promise<Check> {
    while (!this.checks.has(source)) {
      const project = await this.projects.of(source);
      const { revision, unsaved } = this;
      const check = await project.check(source, { unsaved, unusedIn: (file) => unsaved.has(file) });
      if (revision === this.revision) this.checks.set(source, { project, check });
    }
    return this.checks.get(source)!.check;
  }

  private async findSource(file: string): Promise<string> {
    const { unsaved } = this;
    const listed = await this.projects.listedNear(file);
    if (listed.includes(file) || (mayBeProgram(file) && definesMain(unsaved.get(file) ?? ""))) return file;
    const tried = new Set([file]);
    for (const source of this.guesses(file, listed, unsaved)) {
      if (tried.has(source)) continue;
      if (hasFile(await this.checkProgram(source), file)) return source;
      if (tried.add(source).size > MOST_GUESSES + this.documents.size) break;
    }
    return file;
  }

  /** Programs that are open, then those that a config lists, then the nearest. */
  private *guesses(file: string, listed: readonly string[], unsaved: ReadonlyMap<string, string>): Generator<string> {
    const open = [...unsaved.keys()].toReversed().flatMap((each) => this.sources.get(each) ?? []);
    yield* open.filter((source) => mayBeProgram(source) || listed.includes(source));
    const graph = new IncludeGraph(this.paths.roots, unsaved);
    for (const each of [...unsaved.keys(), ...listed]) graph.add(each);
    for (const _ of graph.widen(file)) {
      const includers = graph.includersOf(file);
      yield* includers.filter((each) => listed.includes(each));
      yield* includers.filter((each) => graph.isProgram(each));
    }
    // A macro may spell the name, or a header outside the folders may include it.
    yield* listed;
  }
}
