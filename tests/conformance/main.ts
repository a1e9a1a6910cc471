// npm run conformance -- [filter...] [--with "/OC /4"]... [--mode 16|32] [--print] [--sizes] [--stack]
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

const jobs = jobsOf({ filters, optionSets: flags.with, modes: flags.mode ? [Number(flags.mode)] : undefined });
const verdicts = await judge(jobs, TIMEOUT);
for (const [index, { fault, size, output = "", cause }] of verdicts.entries()) {
  const { label } = jobs[index];
  if (flags.print) console.log(`${label}: ${wordsOf(output).join(" ")}`);
  if (flags.sizes && size) console.log(`${label}\t${size}`);
  if (fault) console.log(`FAIL ${label}: ${fault}`);
  if (flags.stack && cause) console.log(cause);
}
const failed = verdicts.filter(({ fault }) => fault).length;
console.log(
  `${verdicts.reduce((sum, { size = 0 }) => sum + size, 0)} bytes; ${jobs.length - failed} passed, ${failed} failed`,
);
process.exitCode = failed > 0 || jobs.length === 0 ? 1 : 0;
