// The playground's files: ours, and those of the emulators, which stay as their own packages have them.
import fs from "node:fs";
import path from "node:path";
import { ExitCode, fail, isCompileError } from "../../core/diagnostics/compile-error.js";
import { COMPILER_FOLDER } from "../installation.js";
import { findEmulator } from "../run/find-emulator.js";
import type { Pages } from "./server.js";

/** By package, from the folder of its main file. */
const EMULATOR_FILES = {
  emulators: ["emulators.js", "wdosbox.js", "wdosbox.wasm", "../LICENSE"],
  v86: ["libv86.js", "v86.wasm", "../LICENSE"],
};

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
  ".wasm": "application/wasm",
};

export interface Site {
  /** Where each file lies on disk, by its name in the site. */
  readonly files: ReadonlyMap<string, string>;
  /** The emulators that are not installed. */
  readonly lacking: readonly string[];
}

export function findSite(): Site {
  const own = path.join(COMPILER_FOLDER, "dist", "browser");
  if (!fs.existsSync(own))
    fail("this build has no playground; `npm run prepare` makes it", undefined, ExitCode.cannotRead);
  const files = new Map(fs.readdirSync(own).map((name) => [name, path.join(own, name)]));
  const lacking: string[] = [];
  for (const [emulator, names] of Object.entries(EMULATOR_FILES)) {
    try {
      const folder = path.dirname(findEmulator(emulator));
      for (const name of names) files.set(`${emulator}/${path.basename(name)}`, path.join(folder, name));
    } catch (error) {
      if (!isCompileError(error)) throw error;
      lacking.push(emulator);
    }
  }
  return { files, lacking };
}

/** A name is only ever looked up in the list, and never becomes a path. */
export function pagesOf({ files }: Site, front: string): Pages {
  return (name, response) => {
    const file = files.get(name || front);
    if (!file) return false;
    const bytes = fs.readFileSync(file);
    response.writeHead(200, { "Content-Type": TYPES[path.extname(file)] ?? "application/octet-stream" }).end(bytes);
    return true;
  };
}
