// The build for browsers puts a module of its own in the place of this one.
import fs from "node:fs";
import { createRequire } from "node:module";

/** Read as a part of the compiler and not through the host, since resource scripts need it with any host. */
export function tableText(name: string): string {
  return fs.readFileSync(createRequire(`${import.meta.dirname}/`).resolve(`#lib/cmmc/win32/${name}.txt`), "latin1");
}
