// VS Code itself, as code-server serves it to Chromium, with the extension installed from its .vsix.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import readline from "node:readline";
import { chromium, type Page } from "playwright-core";
import { temporaryFolder } from "../support/index.js";
import { packExtension } from "./pack.js";

const SETTINGS = { "workbench.startupEditor": "none", "files.autoSave": "off", "chat.disableAIFeatures": true };
const QUIET = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
const OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"];

export function commandNamed(name: string): string | undefined {
  const places = process.env.PATH!.split(path.delimiter).map((folder) => path.join(folder, name));
  return places.find((each) => fs.existsSync(each));
}

export async function inEditor(folder: string, file: string, work: (page: Page) => Promise<void>): Promise<void> {
  const home = temporaryFolder({ "code-server/User/settings.json": JSON.stringify(SETTINGS) });
  const env = { ...process.env, HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home, EXTENSIONS_GALLERY: "{}" };
  execFileSync("code-server", ["--install-extension", packExtension()], { env });
  const words = ["--auth", "none", "--bind-addr", "127.0.0.1:0", ...QUIET];
  const browser = await chromium.launch({ executablePath: commandNamed("chromium")!, args: OFFLINE });
  const server = spawn("code-server", words, { env, detached: true, stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(server, "exit");
  try {
    let host: string | undefined;
    for await (const line of readline.createInterface(server.stdout))
      if ((host = /127\.0\.0\.1:\d+/.exec(line)?.[0])) break;
    server.stdout.resume();
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    const payload = JSON.stringify([["openFile", `vscode-remote://${host}${path.join(folder, file)}`]]);
    await page.goto(`http://${host}/?${new URLSearchParams({ folder, payload })}`);
    await page.locator(".view-line").first().waitFor();
    await work(page);
  } finally {
    await browser.close();
    // The whole group, which has the extension host and the language server in it.
    process.kill(-server.pid!, "SIGKILL");
    await ended;
  }
}

/** Types into the quick-open box, and takes the entry that shows a text. */
export async function pick(page: Page, typed: string, shown: string): Promise<void> {
  await page.keyboard.press("F1");
  await page.locator(".quick-input-box input").fill(typed);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: shown }).first().click();
}
