import { createRequire } from "node:module";
import path from "node:path";
import { fail } from "../../core/diagnostics/compile-error.js";
import { COMPILER_FOLDER } from "../installation.js";
import { RUN_FAILED } from "./run-result.js";

/** The emulators are optional dependencies, so they are looked up only when needed. */
export function findEmulator(name: string): string {
  try {
    return createRequire(path.join(COMPILER_FOLDER, "package.json")).resolve(name);
  } catch {
    return fail(`running this program needs an emulator: npm install ${name}`, undefined, RUN_FAILED);
  }
}
