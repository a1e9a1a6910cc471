import { execFileSync } from "node:child_process";
import path from "node:path";
import { ROOT, temporaryFolder } from "../support/index.js";

/** Gives the path of a new .vsix. */
export function packExtension(): string {
  const vsix = path.join(temporaryFolder(), "cmmc.vsix");
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build-vsix.ts", vsix], { cwd: ROOT });
  return vsix;
}
