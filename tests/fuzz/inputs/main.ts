// npm run fuzz:inputs -- [--from 1] [--count 10000] [--reader source]
import { parseArgs } from "node:util";
import { judge, shrink, trialOf } from "./judge.js";

const PROGRESS = 10_000;

const { values } = parseArgs({
  options: {
    from: { type: "string", default: "1" },
    count: { type: "string", default: "10000" },
    reader: { type: "string" },
  },
});
const [from, count] = [values.from, values.count].map(Number);

const tally = {};
const kinds = new Set<string>();
for (let seed = from; seed < from + count; seed++) {
  const trial = trialOf(seed, values.reader);
  const { outcome, fault } = judge(trial);
  (tally[trial.name] ??= { accepted: 0, refused: 0, fault: 0 })[outcome]++;
  if (seed % PROGRESS === 0) console.log(`seed ${seed}`);
  if (!fault || kinds.size === kinds.add(fault.replace(/^.*\n/, "")).size) continue;
  console.log(`FAIL seed ${seed}, ${trial.name} [${trial.options}]: ${fault}`);
  if (!fault.includes("timed out")) console.log(shrink(trial, fault).replace(/[^\n\t -~]/g, "."), "\n");
}
console.table(tally);
process.exitCode = kinds.size > 0 ? 1 : 0;
