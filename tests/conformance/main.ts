// npm run conformance -- [filter...] [--with "/OC /4"]... [--mode 16|32|wasm] [--print] [--sizes] [--stack]
import { parseArgs } from "node:util";
import { wordsOf } from "../support/index.js";
import { jobsOf, judge } from "./runner.js";

const TIMEOUT = 5000;

const { values: flags, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    with: { type: "string", multiple: true },
    mode: { type: "string" },
    print: { type: "boolean" },
    sizes: { type: "boolean" },
    stack: { type: "boolean" },
  },
});

const modes = flags.mode ? [Number(flags.mode) || flags.mode] : undefined;
const jobs = jobsOf({ filters, optionSets: flags.with, modes });
const verdicts = await judge(jobs, TIMEOUT);
for (const [index, { fault, refusal, size, output = "", cause }] of verdicts.entries()) {
  const { label } = jobs[index];
  if (flags.print) console.log(`${label}: ${wordsOf(output).join(" ")}`);
  if (flags.sizes && size) console.log(`${label}\t${size}`);
  if (refusal) console.log(`refused ${label}: ${refusal}`);
  if (fault) console.log(`FAIL ${label}: ${fault}`);
  if (flags.stack && cause) console.log(cause);
}
const failed = verdicts.filter(({ fault }) => fault).length;
const refused = verdicts.filter(({ refusal }) => refusal).length;
const bytes = verdicts.reduce((sum, { size = 0 }) => sum + size, 0);
const passed = `${jobs.length - failed - refused} passed${refused ? `, ${refused} refused as listed` : ""}`;
console.log(`${bytes} bytes; ${passed}, ${failed} failed`);
process.exitCode = failed > 0 || jobs.length === 0 ? 1 : 0;
