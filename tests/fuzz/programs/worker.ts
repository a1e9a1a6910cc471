// A process that checks the batches of seeds which main.ts sends.
import path from "node:path";
import { pathToFileURL } from "node:url";
import { Checker, describe, headline, type Problem, type Settings } from "./check.js";
import { shrink } from "./shrink.js";

export interface Batch {
  seeds: number[];
  /** How many of its failures to shrink. */
  shrinks: number;
}

export type Report = { kind: Problem["kind"]; text: string; isShrunk: boolean }[];

const { compiler, ...settings } = JSON.parse(process.argv[2]!) as Settings & { compiler: string };
const checker = new Checker(await import(pathToFileURL(path.resolve(compiler, "dist", "testing.js")).href), settings);

process.on("message", async ({ seeds, shrinks }: Batch) => {
  const report: Report = [];
  for (const failure of await checker.check(seeds)) {
    const isShrunk = report.length < shrinks;
    report.push({
      kind: failure.kind,
      isShrunk,
      text: isShrunk ? describe(await shrink(failure, checker)) : headline(failure),
    });
  }
  process.send!(report);
});
process.on("disconnect", () => checker.stop());
process.send!([]);
