// The local server of --playground and --window.
import fs from "node:fs";
import path from "node:path";
import { ExitCode, fail } from "../../core/diagnostics/compile-error.js";
import { reasonOf } from "../file-host.js";
import { findEmulator } from "../run/find-emulator.js";
import { runnerOf } from "../run/target.js";
import type { World } from "../world.js";
import { openBrowser } from "./open-browser.js";
import { type Pages, serve, type Server } from "./server.js";
import { findSite, pagesOf, type Site } from "./site.js";
import { Builds, type WindowProgram } from "./window.js";

export type { WindowProgram } from "./window.js";

export interface Wish {
  readonly world: World;
  readonly port: number;
  /** Whether another port will not do. */
  readonly insists: boolean;
  say(line: string): void;
}

/** A command has one window, however often it builds. */
const windows = new WeakMap<World, { readonly builds: Builds; readonly server: Server }>();

async function open(what: string, pages: Pages, { world, port, insists, say }: Wish): Promise<Server> {
  const server = await serve(pages, { port, insists, signal: world.signal });
  say(`${what} is at ${server.address}\nPress Ctrl-C to stop.`);
  openBrowser(server.address, world);
  return server;
}

function mentionLacking({ lacking }: Site, { say }: Wish): void {
  if (lacking.length > 0) say(`Running x86 programs needs the emulators: npm install ${lacking.join(" ")}`);
}

export async function servePlayground(wish: Wish): Promise<void> {
  const site = findSite();
  mentionLacking(site, wish);
  const { closed } = await open("The playground", pagesOf(site, "index.html"), wish);
  await closed;
}

/** Replaces nothing but an earlier copy. */
export function writePlayground(folder: string, wish: Wish): void {
  const site = findSite();
  const shown = path.relative(wish.world.folder, folder) || ".";
  const refuse = (reason: string): never =>
    fail(`cannot write the playground to '${shown}': ${reason}`, undefined, ExitCode.cannotWrite);
  const has = (name: string): boolean => fs.existsSync(path.join(folder, name));
  const inTheWay = has("dos-launcher.com") ? undefined : [...site.files.keys()].find(has);
  if (inTheWay) refuse(`it has its own '${inTheWay}'`);
  try {
    for (const [name, file] of site.files) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.copyFileSync(file, path.join(folder, name));
    }
  } catch (error) {
    refuse((error as NodeJS.ErrnoException).code === "EEXIST" ? "it is not a folder" : reasonOf(error));
  }
  mentionLacking(site, wish);
  wish.say(`${shown}: the playground, ${site.files.size} files`);
}

/** Shows a program, or the messages of a build that has failed, in place of what the window had. */
export async function showInWindow(shown: WindowProgram | string, wish: Wish): Promise<Server> {
  const runner = typeof shown === "string" ? undefined : runnerOf(shown.target);
  if (runner === "dos" || runner === "flat") findEmulator(runner === "dos" ? "emulators" : "v86");
  const known = windows.get(wish.world);
  const builds = known?.builds ?? new Builds();
  builds.add(shown);
  if (known) return known.server;
  const site = pagesOf(findSite(), "window.html");
  const server = await open("The program's window", (...asked) => builds.pages(...asked) || site(...asked), wish);
  windows.set(wish.world, { builds, server });
  return server;
}
