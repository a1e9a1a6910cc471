// Runs Windows programs. The first run on a machine builds a Wine prefix; later ones take a tenth of a second.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { temporaryFolder, withTool } from "./index.js";

const RUNNER = path.join(import.meta.dirname, "win32");
const WINE_32 = "/usr/lib/wine/wine";

/** Gives `test` if 32-bit Wine is installed, and otherwise `test.skip`. */
export function withWine(test) {
  return fs.existsSync(WINE_32) ? test : withTool(test, WINE_32);
}

export interface WineSettings {
  args?: string[];
  input?: string;
  /** Put beside the program. */
  files?: Record<string, string | Uint8Array>;
  env?: Record<string, string>;
  /** Gives the program a display of its own, through xvfb-run. */
  display?: boolean;
}

/** The exit code is cut to 8 bits. `folder` holds whatever the program wrote. */
export function runWindows(
  { bytes }: { bytes: Uint8Array },
  { args = [], input = "", files, env, display }: WineSettings = {},
) {
  const folder = temporaryFolder({ ...files, "program.exe": bytes });
  const [command, ...words] = [...(display ? ["xvfb-run", "-a"] : []), RUNNER, "program.exe", ...args];
  // The shared Wine server may still have a desktop without a display, which no window can be made on.
  const ownServer = display && { WIN32_HOME: temporaryFolder(), WIN32_LINGER: "1" };
  const { stdout, stderr, status, error } = spawnSync(command, words, {
    cwd: folder,
    input,
    encoding: "latin1",
    // The tests need no display, and must not open windows on the user's.
    env: { ...process.env, DISPLAY: "", ...ownServer, ...env },
    timeout: 180_000,
  });
  if (error) throw error;
  return { output: stdout, errorOutput: stderr, exitCode: status, folder };
}
