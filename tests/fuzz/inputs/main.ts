// npm run fuzz:inputs -- [--from 1] [--count 10000] [--reader source]
import { parseArgs } from "node:util";
import { HUNG, judgeAll, shrink, trialOf } from "./judge.js";

const BATCH = 100;
const PROGRESS = 5000;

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
for (let start = from; start < from + count; start += BATCH) {
  const trials = Array.from({ length: Math.min(BATCH, from + count - start) }, (_, at) =>
    trialOf(start + at, values.reader),
  );
  for (const [at, { outcome, fault }] of judgeAll(trials).entries()) {
    const [seed, trial] = [start + at, trials[at]];
    (tally[trial.name] ??= { accepted: 0, refused: 0, fault: 0 })[outcome]++;
    if (seed % PROGRESS === 0) console.log(`seed ${seed}`);
    if (!fault || kinds.size === kinds.add(fault.replace(/^.*\n/, "")).size) continue;
    console.log(`FAIL seed ${seed}, ${trial.name} [${trial.options}]: ${fault}`);
    const text = fault === HUNG ? Buffer.from(trial.input).toString("latin1") : shrink(trial, fault);
    console.log(text.replace(/[^\n\t -~]/g, "."), "\n");
  }
}
console.table(tally);
process.exitCode = kinds.size > 0 ? 1 : 0;
