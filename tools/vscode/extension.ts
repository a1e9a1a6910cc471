// The VS Code extension. It starts the language server of the compiler that is packed with it.
import * as vscode from "vscode";
import { LanguageClient, type ServerOptions, TransportKind } from "vscode-languageclient/node";
import { patternsFor } from "./associations.js";

const LANGUAGE = "cmm";

let client: LanguageClient | undefined;
/** Each start waits for the one before it. */
let starting = Promise.resolve();

function serverOf(context: vscode.ExtensionContext): ServerOptions {
  const settings = vscode.workspace.getConfiguration("cmmc");
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? ".";
  const expanded = (text: string): string => text.replaceAll("${workspaceFolder}", () => folder);
  const trust = vscode.workspace.isTrusted && vscode.workspace.workspaceFolders ? ["--trust-plugins"] : [];
  return {
    module: expanded(settings.get("server", "")) || context.asAbsolutePath("compiler/dist/bin.cjs"),
    args: ["--lsp", ...trust, ...settings.get<string[]>("arguments", []).map(expanded)],
    transport: TransportKind.stdio,
  };
}

async function start(context: vscode.ExtensionContext, outputChannel: vscode.LogOutputChannel): Promise<void> {
  await deactivate();
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: LANGUAGE }));
  client = new LanguageClient("cmmc", "C--", serverOf(context), { documentSelector, outputChannel });
  await client.start();
}

/** With no folder from the explorer's menu, takes that of the file being edited. */
async function claimFolder(chosen?: vscode.Uri): Promise<void> {
  const file = vscode.window.activeTextEditor?.document.uri;
  const folder = chosen ?? (file && vscode.Uri.joinPath(file, ".."));
  const root = folder && vscode.workspace.getWorkspaceFolder(folder);
  if (!root) return void vscode.window.showErrorMessage("Open a folder, and a file in it, first.");
  const settings = vscode.workspace.getConfiguration("files");
  const added = Object.fromEntries(patternsFor(folder.path, root.uri.path).map((pattern) => [pattern, LANGUAGE]));
  const all = { ...settings.inspect<object>("associations")?.workspaceValue, ...added };
  await settings.update("associations", all, vscode.ConfigurationTarget.Workspace);
}

export function activate(context: vscode.ExtensionContext): void {
  const output = vscode.window.createOutputChannel("C--", { log: true });
  // The client has told the user of a failure already.
  const restart = (): Promise<void> => (starting = starting.then(() => start(context, output)).catch(() => {}));
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("cmmc.claimFolder", claimFolder),
    vscode.commands.registerCommand("cmmc.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("cmmc") && restart()),
  );
  void restart();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}
