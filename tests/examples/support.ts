// The example plugins import `cmmc`, which is the built package, so their tests compile with that too.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { jobsOf } from "../conformance/runner.js";
import { ROOT, temporaryFolder } from "../support/index.js";

export * as built from "cmmc/testing";

export const example = async (file: string) =>
  (await import(pathToFileURL(path.join(ROOT, "examples", "plugins", file)).href)).default;

/** One in `every` of the 32-bit conformance cases that run, for a format with start-up code of its own. */
export function casesFor({ format, printsDL, plugins, every }) {
  const printer = `:void fastcall check_char(DL) {\n$pushad\n$push EDX\n${printsDL}\n$pop EDX\n$popad\n}`;
  const jobs = jobsOf({ modes: [32], plugins }).filter(({ refusedLine, args }) => !refusedLine && args.length === 0);
  return jobs
    .filter((_, at) => at % every === 0)
    .map(({ settings, ...job }) => {
      const check = String(settings.files!["check32.h--"]).replace(/#ifdef __WASI__[^]*#endif/, () => printer);
      const options = [...format.split(" "), ...(settings.options as string[]).filter((word) => word !== "/J0")];
      return { ...job, settings: { ...settings, options, files: { ...settings.files, "check32.h--": check } } };
    });
}

/** Builds C with gcc, which must have nothing to say, and runs it. */
export function runC(text: Uint8Array, { level = "-O0", input = "" } = {}) {
  const cwd = temporaryFolder({ "a.c": text });
  const flags = ["-std=c11", "-Wall", "-Wextra", "-pedantic", level];
  const gcc = spawnSync("gcc", [...flags, "a.c", "-o", "a.exe"], { cwd, encoding: "utf8" });
  if (gcc.status !== 0 || gcc.stderr) throw new Error(`gcc: ${gcc.stderr.slice(0, 1000)}`);
  const { stdout, stderr, status } = spawnSync(path.join(cwd, "a.exe"), { encoding: "latin1", input, timeout: 60_000 });
  fs.rmSync(cwd, { recursive: true });
  return { output: stdout, errorOutput: stderr, exitCode: status };
}
