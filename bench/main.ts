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

function measureKernels(folders: readonly string[]): void {
  const compiler = [process.execPath, COMPILER].map((word) => JSON.stringify(word)).join(" ");
  for (const folder of folders) {
    console.log(`\n${path.relative(".", folder)}`);
    const words = ["-B", path.join(HERE, "count.py"), "--compiler", compiler, folder];
    if (spawnSync(PYTHON, words, { stdio: "inherit" }).status === 0) continue;
    console.error("The kernels were not measured. They need gcc-multilib and python3-unicorn.");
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
const kernels = folders.length > 0 ? folders : ["kernels", "more-kernels"].map((name) => path.join(HERE, name));
if (!part || part === "kernels") measureKernels(kernels);
if (part === "wasm") await measureWasm(kernels);
if (!part || part === "compile-time") await measureCompileTime(folders);
if (part === "editor") await measureEditor(folders[0]!, folders.slice(1));
