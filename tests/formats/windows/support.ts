import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import * as assert from "uvu/assert";
import { compileSnippet, ROOT, temporaryFolder, tryCompile, type SnippetOptions } from "../../support/index.js";

const EXAMPLES = path.join(ROOT, "examples", "formats");
export const OBJDUMP = "i686-w64-mingw32-objdump";
export const GCC = "i686-w64-mingw32-gcc";

export function example(name, settings: SnippetOptions = {}) {
  const files = Object.fromEntries(
    fs.readdirSync(EXAMPLES).map((each) => [each, fs.readFileSync(path.join(EXAMPLES, each))]),
  );
  return compileSnippet(files[name], { name, ...settings, files: { ...files, ...settings.files } });
}

/** Runs a tool in a new folder that holds the files given. */
export function tool(command, args, files) {
  const folder = temporaryFolder(files);
  const output = execFileSync(command, args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
  return { output, read: (name) => fs.readFileSync(path.join(folder, name)) };
}

/** Asserts that the text is refused with that message and no output, and gives the message's place. */
export function refused(text, settings, message: RegExp) {
  const { exitCode, files, diagnostics } = tryCompile(text, settings);
  assert.match(diagnostics[0]?.message ?? "it compiled", message);
  assert.not(exitCode === 0 || exitCode === 4, `exit code ${exitCode}`);
  assert.is(files.length, 0);
  return diagnostics[0];
}
