// Wasmtime, an engine that shares nothing with Node. Its makers publish it as a Python package, which .ci/run installs.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { ROOT, temporaryFolder } from "./index.js";

const env = { ...process.env, PYTHONPATH: path.join(ROOT, "node_modules", ".cache", "wasmtime") };
let isInstalled: boolean | undefined;

export function withWasmtime(test) {
  if (isInstalled === undefined) {
    isInstalled = spawnSync("python3", ["-c", "import wasmtime"], { env }).status === 0;
    if (!isInstalled) console.warn("skipped: Wasmtime is not installed");
  }
  return isInstalled ? test : test.skip;
}

export function runInWasmtime({ bytes }, { args = [] as string[], input = "", files = {} }) {
  const module = path.join(temporaryFolder({ "program.wasm": bytes }), "program.wasm");
  const { stdout, stderr, status } = spawnSync(
    "python3",
    [path.join(import.meta.dirname, "run-in-wasmtime.py"), module, ...args],
    { cwd: temporaryFolder(files), env, input: Buffer.from(input, "latin1"), encoding: "latin1", timeout: 120_000 },
  );
  return { output: stdout, errorOutput: stderr, exitCode: status };
}
