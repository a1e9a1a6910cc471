// How soon the language server reports on an edit, against a cold build of the same program.
import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Client } from "../tests/language-server/client.js";
import { COMPILER, costOf } from "./compile-time/measure.js";

const BUILDS = 5;
const EDITS_PER_BUILD = 3;

const median = (times: readonly number[]): number => times.toSorted((a, b) => a - b)[times.length >> 1]!;

/** As an editor decodes it. Any one-byte code page will do for another. */
function shownText(bytes: Buffer): string {
  const marked = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
  return new TextDecoder(marked ?? (isUtf8(bytes) ? "utf-8" : "cp866")).decode(bytes);
}

async function timeOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Builds and edits take turns, so that other work on the machine slows both alike. No file is changed. */
export async function measureEditor(source: string, options: readonly string[]): Promise<void> {
  const [folder, file] = [path.dirname(path.resolve(source)), path.basename(source)];
  const text = shownText(fs.readFileSync(source));
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-"));
  const client = await new Client(folder, options).start();
  const [builds, edits]: [number[], number[]] = [[], []];
  try {
    const hasError = async (): Promise<boolean> => (await client.diagnostics(file)).some((each) => each.severity === 1);
    // A valid edit costs most, since an error spares the checks for warnings.
    let line = "#define BENCHMARK_EDIT 0";
    const retype = (next: string): Promise<boolean> => {
      client.edit(file, line, next);
      line = next;
      return hasError();
    };
    client.open(file, `${line}\n${text}`);
    const opening = await timeOf(hasError);
    for (let round = 0; round < BUILDS; round++) {
      builds.push(costOf([COMPILER, ...options, file, "-o", path.join(scratch, "out")], folder, 1).milliseconds);
      for (let edit = 0; edit < EDITS_PER_BUILD; edit++)
        edits.push(await timeOf(() => retype(`#define BENCHMARK_EDIT ${edits.length + 1}`)));
    }
    if (await hasError()) throw new Error(`the server finds errors in ${file}, so its check may have been cut short`);
    if (!(await retype("word 1;"))) throw new Error("the server did not report an error that was typed");
    const cold = median(builds);
    const rows = {
      [`Cold build, median of ${builds.length}`]: cold,
      "Diagnostics after opening": opening,
      "After the first edit": edits[0]!,
      [`After an edit, median of ${edits.length}`]: median(edits),
      "After the slowest edit": Math.max(...edits),
    };
    console.log(`| ${file} | Time | Against the cold build |\n| --- | --- | --- |`);
    for (const [what, time] of Object.entries(rows))
      console.log(`| ${what} | ${time.toFixed(0)} ms | ${(time / cold).toFixed(2)} |`);
  } finally {
    await client.stop();
    fs.rmSync(scratch, { recursive: true });
  }
}
