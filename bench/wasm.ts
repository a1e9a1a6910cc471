// Times each kernel as WebAssembly against its C twin built by clang, both in this process.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { COMPILER } from "./compile-time/measure.js";

const [ROUNDS, RUNS] = [10, 150];
/** Lets the engine's optimising compiler, which works in the background, finish with the hot functions. */
const PAUSE = 100;

const HARNESS = {
  "check.h--": 'extern cdecl "env" { void showhex(dword value); }\n',
  "harness.c--": '#define main kernel\n#include "kernel.c--"\n#undef main\nvoid _export round() { kernel(); }\n',
  "twin.h": `typedef unsigned char byte;
typedef unsigned short word;
typedef unsigned dword;
__attribute__((import_name("showhex"))) void showhex(dword value);
__attribute__((export_name("round"))) void kernel(void);
`,
};
const CLANG = ["--target=wasm32", "-O2", "-ffreestanding", "-nostdlib", "-Wl,--no-entry"];

/** A twin may round a float as C-- does by an x87 instruction, which clang cannot assemble for this target. */
const X87_ROUNDING = /__asm__\("fistpl %0" : "=m"\((\w+)\) : "t"\((\w+)\) : "st"\)/g;

declare const WebAssembly: {
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: { exports: { round(): void } } }>;
};

function build(kernel: string, folder: string): Buffer[] {
  const twin = fs.readFileSync(kernel.replace(/--$/, ""), "utf8").replace(X87_ROUNDING, "$1 = __builtin_rint($2)");
  const files = { ...HARNESS, "kernel.c--": fs.readFileSync(kernel), "twin.c": twin };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  const how = { cwd: folder, stdio: "pipe" } as const;
  execFileSync(process.execPath, [COMPILER, "/WASM", "/OS", "/7", "harness.c--"], how);
  execFileSync("clang", [...CLANG, "twin.c", "-o", "twin.wasm"], how);
  return ["harness.wasm", "twin.wasm"].map((name) => fs.readFileSync(path.join(folder, name)));
}

interface Runner {
  /** Of all that it has shown. */
  checksum: number;
  /** Gives the microseconds of processor time. */
  run(): number;
}

async function runnerOf(module: Buffer): Promise<Runner> {
  const showhex = (value: number): number => (runner.checksum = (Math.imul(runner.checksum, 31) + value) | 0);
  const { exports } = (await WebAssembly.instantiate(module, { env: { showhex } })).instance;
  const runner: Runner = {
    checksum: 0,
    run() {
      const start = process.cpuUsage();
      for (let round = 0; round < ROUNDS; round++) exports.round();
      const { user, system } = process.cpuUsage(start);
      return user + system;
    },
  };
  return runner;
}

/** The quickest run of each, since other work on the machine only ever adds time. */
async function measure(kernel: string, folder: string): Promise<number[]> {
  const runners = await Promise.all(build(kernel, folder).map(runnerOf));
  for (let run = 0; run < RUNS; run++) for (const runner of runners) runner.run();
  await sleep(PAUSE);
  const runs = Array.from({ length: RUNS }, () => runners.map((runner) => runner.run()));
  if (runners[0]!.checksum !== runners[1]!.checksum) throw new Error(`${kernel} and its twin show different values`);
  return runners.map((_, index) => Math.min(...runs.map((times) => times[index]!)) / ROUNDS);
}

function printRow(name: string, ...cells: string[]): void {
  console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(12)).join(""));
}

export async function measureWasm(folders: readonly string[]): Promise<void> {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-bench-"));
  try {
    for (const folder of folders) {
      console.log(`\n${path.relative(".", folder)}, as WebAssembly under Node ${process.versions.node}`);
      printRow("kernel", "cmmc, us", "clang, us", "ratio");
      const ratios: number[] = [];
      for (const file of fs.readdirSync(folder).filter((name) => name.endsWith(".c--"))) {
        const [ours, theirs] = (await measure(path.join(folder, file), scratch)) as [number, number];
        ratios.push(ours / theirs);
        printRow(path.basename(file, ".c--"), ours.toFixed(1), theirs.toFixed(1), (ours / theirs).toFixed(2));
      }
      const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
      printRow("geometric mean", "", "", mean.toFixed(2));
    }
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}
