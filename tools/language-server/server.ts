// Connects the protocol's messages to the workspace.
import { setImmediate as pause } from "node:timers/promises";
import {
  type ClientCapabilities,
  type Connection,
  type Diagnostic,
  MessageType,
  type Range,
  type ServerCapabilities,
  ShowMessageNotification,
  type TextDocumentPositionParams,
  TextDocuments,
  TextDocumentSyncKind,
} from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { VERSION } from "../../cli/api.js";
import type { Names, Point } from "../../cli/check/index.js";
import { completionsAt, signatureAt } from "./completion.js";
import { Publisher } from "./diagnostics.js";
import { fixesFor } from "./fixes.js";
import { hoverAt } from "./hover.js";
import type { Settings } from "./projects.js";
import { Search } from "./references.js";
import { prepareRename, rename } from "./rename.js";
import { comparePoints, flattened, outlineOf, searchSymbols } from "./symbols.js";
import { Workspace } from "./workspace.js";

/** In milliseconds. Edits that come closer together are checked as one. */
const SETTLING_TIME = 15;
/** How often the disk is looked at. That works with every client, and for files outside its folders. */
const POLLING_TIME = 1000;

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  completionProvider: { triggerCharacters: ["."] },
  signatureHelpProvider: { triggerCharacters: ["(", ","] },
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  documentLinkProvider: {},
  codeActionProvider: { codeActionKinds: ["quickfix"] },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

const overlap = (a: Range, b: Range): boolean =>
  comparePoints(a.start, b.end) <= 0 && comparePoints(b.start, a.end) <= 0;

class Server {
  private readonly workspace: Workspace;
  private readonly publisher: Publisher;
  private client: ClientCapabilities = {};
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    settings: Settings,
  ) {
    this.workspace = new Workspace(settings);
    this.publisher = new Publisher(connection, this.workspace);
  }

  followLifetime(): void {
    const { connection } = this;
    const { paths } = this.workspace;
    connection.onInitialize(({ capabilities, workspaceFolders, rootUri }) => {
      this.client = capabilities ?? {};
      for (const uri of workspaceFolders?.map((folder) => folder.uri) ?? [rootUri ?? ""]) paths.addRoot(uri);
      return { capabilities: CAPABILITIES, serverInfo: { name: "cmmc", version: VERSION } };
    });
    connection.onInitialized(() => {
      setInterval(() => this.inBackground(() => this.lookAtDisk()), POLLING_TIME).unref();
      if (!this.client.workspace?.workspaceFolders) return;
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        for (const { uri } of removed) paths.removeRoot(uri);
        for (const { uri } of added) paths.addRoot(uri);
        this.reconsider();
      });
    });
  }

  followDocuments(): void {
    const { workspace } = this;
    const documents = new TextDocuments(TextDocument);
    documents.onDidOpen(() => workspace.reconsider());
    documents.onDidChangeContent(({ document }) => {
      workspace.update(workspace.paths.pathOf(document.uri), document);
      this.checkSoon();
    });
    documents.onDidClose(({ document }) => {
      const file = workspace.paths.pathOf(document.uri);
      // It may be open under a second name too.
      workspace.update(
        file,
        documents.all().find(({ uri }) => workspace.paths.pathOf(uri) === file),
      );
      this.checkSoon();
    });
    documents.onDidSave(() => this.reconsider());
    documents.listen(this.connection);
  }

  answerAboutPlaces(): void {
    const { connection, workspace } = this;
    connection.onHover(this.withNames(hoverAt));
    connection.onCompletion(this.withNames(completionsAt));
    connection.onSignatureHelp(this.withNames(signatureAt));
    connection.onPrepareRename(this.withNames(prepareRename));
    connection.onDefinition(
      this.withNames((names, file, point) => {
        const link = names.includesIn(file).find(({ span }) => overlap(span, { start: point, end: point }));
        const top = { line: 0, character: 0 };
        const spans = link
          ? [{ path: link.path, start: top, end: top }]
          : names.at(file, point)?.definitions.flatMap(({ span }) => span ?? []);
        return spans?.map((span) => workspace.locationOf(span));
      }),
    );
    connection.onDocumentHighlight(
      this.withNames((names, file, point) => {
        const spans = names
          .at(file, point)
          ?.definitions.flatMap((each) => names.occurrencesOf(each).map(({ span }) => span));
        return spans?.filter(({ path }) => path === file).map(({ start, end }) => ({ range: { start, end } }));
      }),
    );
    connection.onReferences(async ({ textDocument, position, context }, token) => {
      const found = await new Search(workspace, token, false).find(await this.fileOf(textDocument.uri), position);
      const wanted = found?.mentions.filter(({ isDeclaration }) => !isDeclaration || context?.includeDeclaration);
      return wanted?.map(({ span }) => workspace.locationOf(span));
    });
    connection.onRenameRequest(async ({ textDocument, position, newName }, token) => {
      const { edit, doubt } = await rename(workspace, await this.fileOf(textDocument.uri), position, newName, token);
      if (doubt)
        void connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Warning, message: doubt });
      return edit;
    });
  }

  answerAboutDocuments(): void {
    const { connection, workspace } = this;
    connection.onDocumentSymbol(async ({ textDocument: { uri } }) => {
      const file = await this.fileOf(uri);
      const outline = outlineOf(await workspace.namesOf(file), file);
      return this.client.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport
        ? outline
        : flattened(outline, uri);
    });
    connection.onWorkspaceSymbol(({ query }) => searchSymbols(workspace, query));
    connection.onDocumentLinks(async ({ textDocument }) => {
      const file = await this.fileOf(textDocument.uri);
      const links = (await workspace.namesOf(file)).includesIn(file);
      return links.map(({ span: { start, end }, path }) => ({ range: { start, end }, target: workspace.uriOf(path) }));
    });
    connection.onCodeAction(({ textDocument: { uri }, range }) => {
      const document = workspace.documents.get(workspace.paths.pathOf(uri));
      const isHere = (each: Diagnostic): boolean =>
        each.range.start.line <= range.end.line && each.range.end.line >= range.start.line;
      return document && fixesFor(this.publisher.shownFor(document).filter(isHere), document);
    });
  }

  private async fileOf(uri: string): Promise<string> {
    await this.lookAtDisk();
    return this.workspace.paths.pathOf(uri);
  }

  private withNames<Answer>(
    answer: (names: Names, file: string, point: Point) => Answer,
  ): (params: TextDocumentPositionParams) => Promise<Answer> {
    return async ({ textDocument, position }) => {
      const file = await this.fileOf(textDocument.uri);
      return answer(await this.workspace.namesOf(file), file, position);
    };
  }

  private async lookAtDisk(): Promise<void> {
    if (await this.workspace.refresh()) this.checkSoon();
  }

  private reconsider(): void {
    this.workspace.reconsider();
    this.checkSoon();
  }

  private checkSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.inBackground(() => this.checkAll()), SETTLING_TIME);
  }

  /** Starts with the document that was changed last, and gives way to the next edit. */
  private async checkAll(): Promise<void> {
    const { workspace, publisher } = this;
    const { revision } = workspace;
    for (const file of [...workspace.documents.keys()].toReversed()) {
      await workspace.checkOf(file);
      if (workspace.revision !== revision) return;
      publisher.publishOne(file);
      await pause();
      if (workspace.revision !== revision) return;
    }
    publisher.publishRest();
  }

  private inBackground(work: () => Promise<void>): void {
    work().catch((error: unknown) => this.connection.console.error(`internal error: ${(error as Error).stack}`));
  }
}

export function serve(connection: Connection, settings: Settings): void {
  const server = new Server(connection, settings);
  server.followLifetime();
  server.followDocuments();
  server.answerAboutPlaces();
  server.answerAboutDocuments();
  connection.listen();
}
