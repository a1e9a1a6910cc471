// Times commands as a user meets them: from the start of the process to its end.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import readline from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

export const COMPILER = path.join(import.meta.dirname, "..", "..", "dist", "bin.cjs");

const REPORT_MEMORY = path.join(import.meta.dirname, "report-memory.cjs");
/** Lets the watcher, and V8's own compiler, come to rest between edits. */
const PAUSE = 1000;

export interface Cost {
  readonly milliseconds: number;
  readonly megabytes?: number;
}

/** The quickest of several runs of Node, since other work on the machine only ever adds time. */
export function costOf(args: readonly string[], cwd: string, runs: number): Cost {
  const costs = Array.from({ length: runs }, (): Cost => {
    const start = performance.now();
    const { status, output } = spawnSync(process.execPath, ["--require", REPORT_MEMORY, ...args], {
      cwd,
      stdio: ["ignore", "pipe", "pipe", "pipe"],
      maxBuffer: Infinity,
    });
    const milliseconds = performance.now() - start;
    if (status !== 0) throw new Error(`${args.join(" ")} failed:\n${output[2]}`);
    return { milliseconds, megabytes: Number(output[3]) / 1024 };
  });
  return costs.reduce((best, cost) => (cost.milliseconds < best.milliseconds ? cost : best));
}

/** From an edit of `source` to the summary of its next build, at best. */
export async function costOfRebuild(
  args: readonly string[],
  cwd: string,
  source: string,
  edits: number,
): Promise<Cost> {
  const watcher = spawn(process.execPath, [COMPILER, "--watch", "--json", ...args], {
    cwd,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const reports = readline.createInterface(watcher.stdout);
  const original = fs.readFileSync(source);
  let milliseconds = Infinity;
  try {
    await once(reports, "line");
    for (let edit = 0; edit < edits; edit++) {
      await sleep(PAUSE);
      const start = performance.now();
      fs.writeFileSync(source, Buffer.concat([original, Buffer.from(`\ndword edited = ${edit};\n`)]));
      await once(reports, "line");
      milliseconds = Math.min(milliseconds, performance.now() - start);
    }
  } finally {
    watcher.kill();
    fs.writeFileSync(source, original);
  }
  return { milliseconds };
}
