// Keeps the editor's list of problems up to date.
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import {
  type Connection,
  type Diagnostic,
  DiagnosticSeverity,
  DiagnosticTag,
  type PublishDiagnosticsParams,
  Range,
} from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { type Check, type Problem, realPathOf, type Span } from "../../cli/check/index.js";
import { mayBeProgram } from "./include-graph.js";
import { isInside } from "./paths.js";
import type { Workspace } from "./workspace.js";

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  note: DiagnosticSeverity.Information,
};
const TOP = Range.create(0, 0, 0, 0);
const IN_UNUSED_CODE = " (a build says nothing until this code is used)";
const NO_MAIN = /^'main' is (not|declared but never) defined|^there is no function 'main'/;
const CHECKED_ALONE: Diagnostic = {
  range: TOP,
  severity: DiagnosticSeverity.Information,
  message: "no program was found that includes this file, so it is checked on its own",
  source: "c--",
};
/** Its files make sense only to the compiler, as part of a program. The server's bundle lies in dist/. */
const LIBRARY = realPathOf(path.join(import.meta.dirname, "..", "lib"));

const rangeOf = ({ start, end }: Span): Range => ({ start, end });

export class Publisher {
  /** What the editor has, by URI. */
  private readonly shown = new Map<string, PublishDiagnosticsParams>();

  constructor(
    private readonly connection: Connection,
    private readonly workspace: Workspace,
  ) {}

  /** Nothing, if the document has been edited since. */
  shownFor({ uri, version }: TextDocument): readonly Diagnostic[] {
    const shown = this.shown.get(uri);
    return shown?.version === version ? shown.diagnostics : [];
  }

  /** For an open file whose program has been checked, while others may still be waiting. */
  publishOne(file: string): void {
    const { uri, version } = this.workspace.documents.get(file)!;
    this.send({ uri, version, diagnostics: this.gather().get(file) ?? [] });
  }

  /** For the files that are not open, once every program has been checked. */
  publishRest(): void {
    const { workspace } = this;
    const open = new Set([...workspace.documents.values()].map(({ uri }) => uri));
    const lists = new Map([...this.gather()].map(([file, list]) => [workspace.uriOf(file), list]));
    for (const uri of new Set([...this.shown.keys(), ...lists.keys()])) {
      if (open.has(uri)) continue;
      this.send({ uri, diagnostics: lists.get(uri) ?? [] });
      if (!lists.has(uri)) this.shown.delete(uri);
    }
  }

  private send(params: PublishDiagnosticsParams): void {
    if (!isDeepStrictEqual(this.shown.get(params.uri), params)) void this.connection.sendDiagnostics(params);
    this.shown.set(params.uri, params);
  }

  /** An open file has what its own program says. Programs that share any other file mostly say the same of it. */
  private gather(): Map<string, Diagnostic[]> {
    const lists = new Map<string, Map<string, Diagnostic>>();
    for (const [source, check] of this.workspace.current()) {
      for (const [file, diagnostic] of isInside(LIBRARY, source) ? [] : this.diagnosticsOf(source, check)) {
        if ((this.workspace.sourceOf(file) ?? source) !== source) continue;
        const key = JSON.stringify([diagnostic.range, diagnostic.message]);
        lists.set(file, (lists.get(file) ?? new Map()).set(key, diagnostic));
      }
    }
    return new Map([...lists].map(([file, list]) => [file, [...list.values()]]));
  }

  private *diagnosticsOf(source: string, { problems, inputs }: Check): Generator<[file: string, Diagnostic]> {
    const marked = new Set(problems.flatMap(({ severity, span }) => (severity === "error" && span ? span.path : [])));
    const isOpen = (file: string): boolean => this.workspace.documents.has(file);
    const isLoneHeader = !mayBeProgram(source);
    if (isLoneHeader && marked.size > 0) yield [source, CHECKED_ALONE];
    for (const problem of problems) {
      const { span, message } = problem;
      if (!span && isLoneHeader && NO_MAIN.test(message)) continue;
      // Headers announce themselves with #print, which is no problem of theirs.
      if (problem.severity === "note" && span && inputs.includes(span.path) && !isOpen(span.path)) continue;
      yield [span?.path ?? source, this.diagnosticOf(problem)];
      if (span && problem.severity === "error" && !problem.inUnusedCode) yield* this.signposts(source, problem, marked);
    }
  }

  /** An error in a file that is not open is also shown, once, where an open file leads to it. */
  private *signposts(source: string, problem: Problem, marked: Set<string>): Generator<[string, Diagnostic]> {
    const { documents } = this.workspace;
    const { span, origins, message } = problem;
    if (documents.has(span!.path)) return;
    const includes = origins.filter((origin) => origin.message.startsWith("included")).map((origin) => origin.span);
    const ways = includes.length > 0 ? includes : [{ path: source, ...TOP }];
    for (const way of ways.filter((each) => documents.has(each.path) && !marked.has(each.path))) {
      marked.add(way.path);
      const said = `${path.basename(span!.path)}:${span!.start.line + 1}: ${message}`;
      yield [
        way.path,
        this.diagnosticOf({ ...problem, span: way, message: said, origins: [{ message, span: span! }] }),
      ];
    }
  }

  private diagnosticOf({ severity, message, warning, span, origins, inUnusedCode }: Problem): Diagnostic {
    const related = origins.map((origin) => ({
      message: origin.message,
      location: this.workspace.locationOf(origin.span),
    }));
    return {
      range: span ? rangeOf(span) : TOP,
      severity: SEVERITIES[severity],
      message: message + (inUnusedCode ? IN_UNUSED_CODE : ""),
      source: "c--",
      ...(warning && { code: warning.name }),
      ...(warning?.name === "unused" && { tags: [DiagnosticTag.Unnecessary] }),
      ...(related.length > 0 && { relatedInformation: related }),
    };
  }
}
