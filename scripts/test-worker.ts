// Runs each test file that scripts/test.ts names, and answers with uvu's counts and output.
import path from "node:path";
import { pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";

export interface FileReport {
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
  readonly output: string;
}

// The globals by which uvu's own command makes suites wait for `exec`.
const queue: unknown[][] = [];
Object.assign(globalThis, { UVU_DEFER: 1, UVU_INDEX: 0, UVU_QUEUE: queue });
const uvu = import("uvu") as Promise<unknown> as Promise<{ exec(): Promise<void> }>;

let output = "";
process.stdout.write = (text: string | Uint8Array): boolean => {
  output += String(text);
  return true;
};

async function runFile(file: string): Promise<FileReport> {
  output = "";
  queue.splice(0, queue.length, [null]);
  await import(pathToFileURL(path.resolve(file)).href);
  await (await uvu).exec();
  const summary = /Total: +(\d+)\s+Passed: +(\d+)\s+Skipped: +(\d+)\s+Duration: \s*\S+\s*$/;
  const [, total = 0, passed = 0, skipped = 0] = summary.exec(stripVTControlCharacters(output))!.map(Number);
  if (total + skipped === 0) throw new Error("the file ran no test; does it end with test.run()?");
  return { passed, failed: total - passed, skipped, output };
}

process.on("message", async (file: string) => {
  const failure = (error: Error): FileReport => ({ passed: 0, failed: 1, skipped: 0, output: output + error.stack });
  process.send!(await runFile(file).catch(failure));
});
process.on("disconnect", () => process.exit(0));
