// npm run bench -- [kernels [FOLDER...] | wasm [FOLDER...] | compile-time [FOLDER...] | editor SOURCE [OPTION...]]
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { measureCompileTime } from "./compile-time/main.js";
import { COMPILER } from "./compile-time/measure.js";
import { measureEditor } from "./editor.js";
import { measureWasm } from "./wasm.js";

const HERE = import.meta.dirname;
/** Debian installs Unicorn for its own Python, which need not be the first on the path. */
const PYTHON = fs.existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

const KERNELS = ["kernels", "more-kernels", "other-kernels", "float-kernels"];

function python(title: string, script: string, words: readonly string[]): boolean {
  const compiler = [process.execPath, COMPILER].map((word) => JSON.stringify(word)).join(" ");
  console.log(`\n${title}`);
  const command = ["-B", path.join(HERE, script), "--compiler", compiler, ...words];
  return spawnSync(PYTHON, command, { stdio: "inherit" }).status === 0;
}

function measureKernels(folders: readonly string[]): void {
  for (const folder of folders) {
    const name = path.relative(".", folder);
    const measured = [
      python(`${name}: time`, "time.py", [folder]),
      python(`${name}: time with --fast`, "time.py", ["--with=--fast", folder]),
      python(`${name}: instructions and bytes`, "count.py", [folder]),
    ];
    if (measured.every(Boolean)) continue;
    console.error("The kernels need gcc-multilib and python3-unicorn, and their time a processor that runs i386 programs.");
    process.exitCode = 1;
    return;
  }
}

const [part, ...folders] = process.argv.slice(2);
const lacksSource = part === "editor" && folders.length === 0;
if (lacksSource || (part !== undefined && !["kernels", "wasm", "compile-time", "editor"].includes(part))) {
  console.error(
    "usage: npm run bench -- [kernels [FOLDER...] | wasm [FOLDER...] | compile-time [FOLDER...] | editor SOURCE [OPTION...]]",
  );
  process.exit(2);
}
const chosen = (names: readonly string[]): string[] =>
  folders.length > 0 ? folders : names.map((name) => path.join(HERE, name));
if (!part || part === "kernels") measureKernels(chosen(KERNELS));
if (part === "wasm") await measureWasm(chosen(KERNELS.slice(0, 2)));
if (!part || part === "compile-time") await measureCompileTime(folders);
if (part === "editor") await measureEditor(folders[0]!, folders.slice(1));
