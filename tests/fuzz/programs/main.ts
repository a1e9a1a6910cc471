// npm run fuzz:programs -- [--from 1] [--count 1000] [--shrink 1]
import { parseArgs } from "node:util";
import { faultsOf, shrink, trialsOf } from "./check.js";

const BATCH = 150;

const number = (initial: number) => ({ type: "string", default: String(initial) }) as const;
const { values } = parseArgs({ options: { from: number(1), count: number(1000), shrink: number(1) } });
const [from, count, toShrink] = [values.from, values.count, values.shrink].map(Number);

let failures = 0;
for (let start = from; start < from + count; start += BATCH) {
  const trials = Array.from({ length: Math.min(BATCH, from + count - start) }, (_, at) => trialsOf(start + at)).flat();
  for (const [index, fault] of (await faultsOf(trials)).entries()) {
    if (!fault) continue;
    const { seed, bits, options } = trials[index];
    console.log(`FAIL seed ${seed} [${bits} ${options}]: ${fault}`);
    if (failures++ < toShrink) console.log(await shrink(trials[index], fault));
  }
}
console.log(`${count} programs, ${failures} builds failed`);
process.exitCode = failures > 0 ? 1 : 0;
