// --playground and --window. The server is in serve/, a bundle of its own that a plain compile never reads.
import { createRequire } from "node:module";
import path from "node:path";
import { failOption } from "../core/options/values.js";
import type { Session } from "./batch.js";
import type { DriverSettings } from "./driver.js";
import { withSlashes } from "./file-host.js";
import { COMPILER_FOLDER } from "./installation.js";
import { formatDiagnostic } from "./messages.js";
import type { Job } from "./plan.js";
import type { Report } from "./reporter.js";
import type * as Serve from "./serve/index.js";

function load(): typeof Serve {
  const bundle = path.join(COMPILER_FOLDER, "dist", "serve.cjs");
  return createRequire(bundle)(bundle);
}

function wishOf({ port }: DriverSettings, { world, line }: Session): Serve.Wish {
  return {
    world,
    port: port.value,
    insists: port.given,
    say: (text) => void (line.json ? world.stderr : world.stdout).write(`${text}\n`),
  };
}

/** Does nothing without --playground. The server runs until the command is interrupted. */
export async function offerPlayground(settings: DriverSettings, { source }: Job, session: Session): Promise<void> {
  const wanted = settings.playground();
  if (!wanted) return;
  const { world, line } = session;
  if (line.passages.some(({ words }) => words.some(({ text }) => text === source)))
    failOption(`--playground takes no source; open '${source}' in the page, or see it run with --run --window`);
  if (wanted.folder?.startsWith("-")) failOption(`--write-playground takes a folder, not '${wanted.folder}'`);
  const wish = wishOf(settings, session);
  if (wanted.folder) load().writePlayground(path.resolve(world.folder, withSlashes(wanted.folder)), wish);
  else await load().servePlayground(wish);
}

/** Shows a program, or why there is none. Under --watch it returns at once, and the next call replaces that. */
export async function showInWindow(
  shown: Serve.WindowProgram | Report,
  settings: DriverSettings,
  session: Session,
): Promise<void> {
  const content = "bytes" in shown ? shown : shown.diagnostics.map((each) => formatDiagnostic(each)).join("");
  const { closed } = await load().showInWindow(content, wishOf(settings, session));
  if (!session.line.watch) await closed;
}
