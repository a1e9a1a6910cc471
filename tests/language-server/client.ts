// Talks to `c-- --lsp` through Microsoft's own implementation of the protocol, as VS Code does.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createProtocolConnection, type Diagnostic, type Location, type Position } from "vscode-languageserver/node";
import type { ProtocolConnection, PublishDiagnosticsParams, WorkspaceEdit } from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";

const COMMAND = path.join(import.meta.dirname, "..", "..", "dist", "bin.cjs");
/** In milliseconds. It only keeps a test that has failed from waiting for ever. */
const PATIENCE = 60_000;

/** Files are named from the folder. A place in one is some of its text, with `|` where the cursor is. */
export class Client {
  private readonly server: ChildProcess;
  private readonly connection: ProtocolConnection;
  private readonly documents = new Map<string, TextDocument>();
  private readonly published = new Map<string, PublishDiagnosticsParams>();
  private onPublished = (): void => {};
  /** What the server has logged or shown. */
  readonly messages: string[] = [];

  constructor(
    readonly folder: string,
    args: readonly string[] = [],
    command = COMMAND,
  ) {
    this.server = spawn(process.execPath, [command, "--lsp", ...args], { cwd: folder, stdio: "pipe" });
    this.server.stderr!.on("data", (data) => this.messages.push(String(data)));
    this.connection = createProtocolConnection(this.server.stdout!, this.server.stdin!);
    for (const method of ["window/logMessage", "window/showMessage"])
      this.connection.onNotification(method, ({ message }) => void this.messages.push(message));
    this.connection.onNotification("textDocument/publishDiagnostics", (params: PublishDiagnosticsParams) => {
      this.published.set(params.uri, params);
      this.onPublished();
    });
    this.connection.listen();
  }

  async start(): Promise<this> {
    const capabilities = { textDocument: { documentSymbol: { hierarchicalDocumentSymbolSupport: true } } };
    await this.request("initialize", { processId: process.pid, rootUri: this.uriOf(""), capabilities });
    await this.connection.sendNotification("initialized", {});
    return this;
  }

  /** Gives the exit code. */
  async stop(): Promise<number> {
    const ended = once(this.server, "exit");
    await this.request("shutdown");
    await this.connection.sendNotification("exit");
    const [code] = await ended;
    this.connection.dispose();
    return code;
  }

  uriOf(file: string): string {
    return pathToFileURL(path.resolve(this.folder, file)).href;
  }

  nameOf(uri: string): string {
    return path.relative(this.folder, fileURLToPath(uri)).replaceAll(path.sep, "/");
  }

  textOf(file: string, encoding = "utf-8"): string {
    const saved = (): string => new TextDecoder(encoding).decode(fs.readFileSync(path.resolve(this.folder, file)));
    return this.documents.get(file)?.getText() ?? saved();
  }

  open(file: string, text = this.textOf(file)): void {
    const textDocument = { uri: this.uriOf(file), languageId: "cmm", version: 1, text };
    this.documents.set(file, TextDocument.create(textDocument.uri, "cmm", 1, text));
    this.published.delete(textDocument.uri);
    void this.connection.sendNotification("textDocument/didOpen", { textDocument });
  }

  close(file: string): void {
    this.documents.delete(file);
    void this.connection.sendNotification("textDocument/didClose", { textDocument: { uri: this.uriOf(file) } });
  }

  /** Replaces the first `old`, without saving. */
  edit(file: string, old: string, text: string): void {
    const document = this.documents.get(file)!;
    const start = this.placeOf(file, `|${old}`);
    const range = { start, end: document.positionAt(document.offsetAt(start) + old.length) };
    TextDocument.update(document, [{ range, text }], document.version + 1);
    void this.connection.sendNotification("textDocument/didChange", {
      textDocument: { uri: document.uri, version: document.version },
      contentChanges: [{ range, text }],
    });
  }

  placeOf(file: string, marked: string): Position {
    const text = this.textOf(file);
    const start = text.indexOf(marked.replace("|", ""));
    if (start < 0) throw new Error(`${file} has no '${marked}'`);
    return TextDocument.create("", "cmm", 0, text).positionAt(start + Math.max(marked.indexOf("|"), 0));
  }

  request(method: string, params?: object): Promise<any> {
    return params ? this.connection.sendRequest(method, params) : this.connection.sendRequest(method);
  }

  ask(feature: string, file: string, place?: string | Position, more: object = {}): Promise<any> {
    const position = typeof place === "string" ? this.placeOf(file, place) : place;
    return this.request(`textDocument/${feature}`, { textDocument: { uri: this.uriOf(file) }, position, ...more });
  }

  /** Waits for those of an open file's present text, and then until they pass `isAwaited`. */
  diagnostics(file: string, isAwaited: (list: Diagnostic[]) => boolean = () => true): Promise<Diagnostic[]> {
    return new Promise((resolve, reject) => {
      const latest = (): PublishDiagnosticsParams | undefined => this.published.get(this.uriOf(file));
      const giveUp = (): void => reject(new Error(`${file} still has ${JSON.stringify(latest())} ${this.messages}`));
      const timer = setTimeout(giveUp, PATIENCE);
      this.onPublished = () => {
        const { version, diagnostics } = latest() ?? {};
        if (!diagnostics || version !== this.documents.get(file)?.version || !isAwaited(diagnostics)) return;
        clearTimeout(timer);
        resolve(diagnostics);
      };
      this.onPublished();
    });
  }

  /** Each as `line: [the text that it marks] message`. */
  async problems(file: string, isAwaited?: (list: Diagnostic[]) => boolean): Promise<string[]> {
    const diagnostics = await this.diagnostics(file, isAwaited);
    const document = TextDocument.create("", "cmm", 0, this.textOf(file));
    return diagnostics.map(({ range, message }) => `${range.start.line + 1}: [${document.getText(range)}] ${message}`);
  }

  /** Each as `file:line:column`, counted from 1. */
  described(locations: readonly Location[] | null): string[] {
    return (locations ?? []).map(({ uri, range: { start } }) => {
      return `${this.nameOf(uri)}:${start.line + 1}:${start.character + 1}`;
    });
  }

  async definition(file: string, place: string | Position): Promise<string[]> {
    return this.described(await this.ask("definition", file, place));
  }

  async references(file: string, place: string): Promise<string[]> {
    const found = await this.ask("references", file, place, { context: { includeDeclaration: true } });
    return this.described(found).toSorted((a, b) => a.localeCompare(b, "en", { numeric: true }));
  }

  /** On one line, without its markup. */
  async hover(file: string, place: string | Position): Promise<string> {
    const markdown: string = (await this.ask("hover", file, place))?.contents.value ?? "";
    return markdown
      .replace(/```\w*|^---$|\\(?=\W|_)/gm, "")
      .replace(/\s+/g, " ")
      .trim();
  }

  async completions(file: string, place: string): Promise<string[]> {
    return (await this.ask("completion", file, place)).map(({ label }: { label: string }) => label);
  }

  /** The text that each file would have. */
  applied({ changes = {} }: WorkspaceEdit): Record<string, string> {
    return Object.fromEntries(
      Object.entries(changes).map(([uri, edits]) => {
        const document = TextDocument.create(uri, "cmm", 0, this.textOf(this.nameOf(uri)));
        return [this.nameOf(uri), TextDocument.applyEdits(document, edits)];
      }),
    );
  }

  /** The changed files, or the reason for refusing. */
  rename(file: string, place: string, newName: string): Promise<Record<string, string> | string> {
    return this.ask("rename", file, place, { newName }).then(
      (edit) => this.applied(edit),
      ({ message }) => message,
    );
  }
}
