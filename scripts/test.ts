// Runs the uvu files under tests/ on every core. Words on the command line pick the files whose paths contain them.
import { fork } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { FileReport } from "./test-worker.js";

const ROOT = path.join(import.meta.dirname, "..");
const MOST_WORKERS = 8;
const FILE_TIMEOUT = 15 * 60_000;
/** These take longest, so they start first. */
const SLOW = /conformance|fuzz|package/;

const filters = process.argv.slice(2);
const waiting = fs
  .readdirSync(path.join(ROOT, "tests"), { recursive: true, encoding: "utf8" })
  .map((name) => `tests/${name.replaceAll("\\", "/")}`)
  .filter((name) => name.endsWith(".test.ts") && (filters.length === 0 || filters.some((word) => name.includes(word))))
  .toSorted((a, b) => Number(SLOW.test(b)) - Number(SLOW.test(a)) || a.localeCompare(b));
const totals = { passed: 0, failed: 0, skipped: 0 };

function record(file: string, { passed, failed, skipped, output }: FileReport, started: number): void {
  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skipped;
  const counts = [`${passed} passed`, failed && `${failed} failed`, skipped && `${skipped} skipped`].filter(Boolean);
  const seconds = ((Date.now() - started) / 1000).toFixed(1);
  console.log(`${failed ? "FAIL" : "ok  "} ${file}: ${counts.join(", ")} (${seconds} s)`);
  if (failed) console.log(output.replaceAll("• ", ""));
}

/** Feeds files to one process, which loads the compiler once, until none is left or the process dies. */
function work(): Promise<void> {
  const worker = fork(path.join(import.meta.dirname, "test-worker.ts"), { cwd: ROOT });
  let file: string | undefined;
  let started = 0;
  let timer: NodeJS.Timeout | undefined;
  function next(): void {
    clearTimeout(timer);
    [file, started] = [waiting.shift(), Date.now()];
    if (!file) return worker.disconnect();
    timer = setTimeout(() => worker.kill("SIGKILL"), FILE_TIMEOUT);
    worker.send(file);
  }
  worker.on("message", (report: FileReport) => {
    record(file!, report, started);
    next();
  });
  next();
  return new Promise((resolve) =>
    worker.on("exit", (code, signal) => {
      clearTimeout(timer);
      if (file) record(file, { passed: 0, failed: 1, skipped: 0, output: `ended with ${signal ?? code}` }, started);
      resolve(waiting.length > 0 ? work() : undefined);
    }),
  );
}

await Promise.all(Array.from({ length: Math.min(os.availableParallelism(), MOST_WORKERS, waiting.length) }, work));
if (totals.skipped > 0) console.log(`${totals.skipped} skipped`);
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
