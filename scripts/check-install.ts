// Installs the package as a user does, from its tarball and from the last commit's git URL: npm run check-install
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { env, NPM } from "./inner-npm.js";

const ROOT = path.join(import.meta.dirname, "..");
const NPX = path.join(path.dirname(NPM), "npx-cli.js");
const TSC = path.join(ROOT, "node_modules", "typescript", "bin", "tsc");

const HELLO = '#include <stdio.h>\nvoid main() { printf("Hello, %d!\\n", 42); }\n';
const TYPED = `import { compile, type CompileResult } from "cmmc";
export const result: CompileResult = compile({ source: "hello.c--" });
if (result.files[0]?.path !== "hello.com") throw new Error("no hello.com");\n`;

function node(cwd: string, ...args: string[]): string {
  return execFileSync(process.execPath, args, { cwd, env, encoding: "latin1", stdio: ["ignore", "pipe", "inherit"] });
}

function checkInstall(what: string, from: string, scratch: string): void {
  const folder = fs.mkdtempSync(path.join(scratch, "user "));
  node(folder, NPM, "install", "--prefix", folder, "--no-audit", "--no-fund", "--prefer-offline", from);
  fs.writeFileSync(path.join(folder, "hello.c--"), HELLO);
  fs.writeFileSync(path.join(folder, "typed.mts"), TYPED);
  // With --no, npx fails if the command is not installed, and fetches nothing.
  assert.equal(node(folder, NPX, "--no", "--", "c--", "--run", "hello.c--").trimEnd(), "Hello, 42!");
  assert.equal(node(folder, NPX, "--no", "--", "cmmc", "/ELF", "--run", "hello.c--").trimEnd(), "Hello, 42!");
  node(folder, TSC, "--strict", "--module", "nodenext", "--target", "es2022", "typed.mts");
  node(folder, "typed.mjs");
  console.log(`it installs and runs from ${what}`);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-"));
try {
  node(ROOT, NPM, "pack", "--silent", "--pack-destination", scratch);
  checkInstall("the tarball", path.join(scratch, fs.readdirSync(scratch)[0]!), scratch);
  checkInstall("a git URL", `git+${pathToFileURL(ROOT).href}`, scratch);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
