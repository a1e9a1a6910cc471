// The installed command as a server, and Chromium as its visitor.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import type { BrowserContextOptions, Page } from "playwright-core";
import type { Installed } from "../package/installed.js";

/** In milliseconds. Every wait is for a condition, so this is only ever used up by a failure. */
export const PATIENCE = 120_000;

const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

/** Starts the command, and waits for the address that it prints. */
export async function startServer(project: Installed, args: string[]) {
  const bin = path.join(project.home, "dist", "bin.cjs");
  const env = { ...process.env, BROWSER: "none" };
  const child = spawn(process.execPath, [bin, "--port=0", ...args], { cwd: project.folder, env });
  const exited = once(child, "exit");
  process.on("exit", () => child.kill());
  let printed = "";
  const address = await new Promise<string>((resolve, reject) => {
    child.stderr.on("data", (text) => (printed += text));
    child.stdout.on("data", (text) => {
      const [found] = /http:\S+(?=\n)/.exec((printed += text)) ?? [];
      if (found) resolve(found);
    });
    void exited.then(() => reject(new Error(`the command ended: ${printed}`)));
  });
  return { address, stop: () => (child.kill(), exited) };
}

export async function launch() {
  const { chromium } = await import("playwright-core");
  const onPath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, "chromium"));
  return chromium.launch({
    executablePath: onPath.find((each) => fs.existsSync(each)),
    args: OFFLINE,
    timeout: PATIENCE,
  });
}

/** Someone with a browser profile of their own. */
export class Visitor {
  readonly requests: string[] = [];
  /** Exceptions, and what the page's policy has refused. */
  readonly faults: string[] = [];

  private constructor(readonly page: Page) {
    page.setDefaultTimeout(PATIENCE);
    page.context().on("request", (request) => this.requests.push(request.url()));
    page.on("pageerror", (error) => this.faults.push(error.message));
    page.on("console", (message) => /Content Security Policy/.test(message.text()) && this.faults.push(message.text()));
  }

  static async of(browser, options: BrowserContextOptions = {}) {
    return new Visitor(await browser.newPage({ viewport: { width: 1366, height: 768 }, ...options }));
  }

  async visit(address: string) {
    await this.page.goto(address);
    await this.built();
  }

  built() {
    return this.page.waitForSelector("body[data-busy=false]");
  }

  sees(selector: string, hasText: string | RegExp) {
    return this.page.locator(selector, { hasText }).first().waitFor({ state: "attached" });
  }

  async write(source: string, format?: string) {
    if (format !== undefined) await this.page.selectOption("#options-a [name=format]", format);
    await this.page.focus(".cm-content");
    await this.page.keyboard.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(source);
    await this.built();
  }

  async openExample(title: string) {
    await this.page.click("#examples");
    await this.page.locator("#example-menu button", { hasText: title }).click();
    await this.built();
  }

  async run() {
    await this.page.click("#run");
    await this.page.waitForSelector("#run-pane:not([data-state=starting])");
  }

  async enter(line: string) {
    await this.page.keyboard.type(line);
    await this.page.keyboard.press("Enter");
  }

  /** Waits for a colour on a screen of 320 by 200. */
  seesPixel(x: number, y: number, colour: readonly number[]) {
    const test = ([x, y, wanted]) => {
      const canvas = document.querySelector("canvas");
      const { data } = canvas.getContext("2d").getImageData((x * canvas.width) / 320, (y * canvas.height) / 200, 1, 1);
      return data[3] > 0 && data.subarray(0, 3).join() === wanted;
    };
    return this.page.waitForFunction(test, [x, y, colour.join()] as const);
  }
}
