// Runs the built command under each Node that is supported, from npm's `node` package: npm run check-nodes
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { env, NPM } from "./inner-npm.js";

const VERSIONS = [20, 22, 24];
const ROOT = path.join(import.meta.dirname, "..");
const BIN = path.join(ROOT, "dist", "bin.cjs");
const PLUGIN = path.join(ROOT, "examples", "plugins", "add-for-shift.mjs");
const TYPED_PLUGIN = path.join(ROOT, "examples", "plugins", "split-elf.mts");

const HELLO = '#include <stdio.h>\nvoid main() { printf("Hello, %d!\\n", 42); }\n';
const API = `import { compile } from ${JSON.stringify(pathToFileURL(path.join(ROOT, "dist", "index.js")).href)};
console.log(compile({ source: "hello.c--" }).files[0].path);\n`;

/** Each is the arguments of a Node, and all that it may print. */
const RUNS: readonly [string[], RegExp][] = [
  [[BIN, "hello.c--"], /^hello\.com: COM, .*\n$/],
  [[BIN, "-q", "/W32C", "/LST", "--plugin", PLUGIN, "hello.c--"], /^$/],
  [[BIN, "--run", "hello.c--"], /^Hello, 42!\r?\n$/],
  [[BIN, "--run", "/ELF", "hello.c--"], /^Hello, 42!\r?\n$/],
  [[BIN, "--run", "/WASM", "hello.c--"], /^Hello, 42!\n$/],
  [["api.mjs"], /^hello\.com\n$/],
];

function install(version: number, folder: string): string {
  const flags = ["--prefix", folder, "--no-audit", "--no-fund", "--prefer-offline", "--silent"];
  execFileSync(process.execPath, [NPM, "install", ...flags, `node@${version}`], { env, stdio: "inherit" });
  return path.join(folder, "node_modules", "node", "bin", "node");
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-"));
try {
  fs.writeFileSync(path.join(scratch, "hello.c--"), HELLO);
  fs.writeFileSync(path.join(scratch, "api.mjs"), API);
  for (const version of VERSIONS) {
    const node = install(version, path.join(scratch, String(version)));
    const name = execFileSync(node, ["--version"], { encoding: "utf8" }).trim();
    assert.ok(name.startsWith(`v${version}.`), `${name} is not Node ${version}`);
    for (const [args, expected] of RUNS) {
      const { status, stdout, stderr } = spawnSync(node, args, { cwd: scratch, encoding: "latin1", timeout: 120_000 });
      assert.deepEqual({ name, args, status, stderr }, { name, args, status: 0, stderr: "" });
      assert.match(stdout, expected);
    }
    fs.copyFileSync(TYPED_PLUGIN, path.join(scratch, "typed.mts"));
    const typed = [BIN, "-q", "--plugin", "typed.mts", "/SPLIT", "hello.c--"];
    const { stderr } = spawnSync(node, typed, { cwd: scratch, encoding: "latin1", timeout: 120_000 });
    assert.match(stderr, version === 20 ? /this Node cannot run TypeScript/ : /^$/);
    console.log(`it runs silently under Node ${name}`);
  }
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
