// npm run fuzz:programs -- [--from 1] [--count 1000] [--with=/OC]... [--shrink 3]
import { parseArgs } from "node:util";
import { check, describe, shrink } from "./check.js";

const BATCH = 100;
const TOO_INTRICATE = "needs more registers than it leaves free";
const text = { type: "string" } as const;
const { values } = parseArgs({ options: { from: text, count: text, shrink: text, with: { ...text, multiple: true } } });
const [from, count] = [Number(values.from ?? 1), Number(values.count ?? 1000)];
let [toShrink, failed, refused] = [Number(values.shrink ?? 3), 0, 0];

for (let start = from; start < from + count; start += BATCH) {
  const seeds = Array.from({ length: Math.min(BATCH, from + count - start) }, (_, at) => start + at);
  const failures = await check(seeds, values.with);
  for (const seed of new Set(failures.map((failure) => failure.seed))) {
    const failure = failures.find((each) => each.seed === seed)!;
    if (failure.problem.includes(TOO_INTRICATE)) {
      refused++;
      continue;
    }
    failed++;
    console.log(toShrink-- > 0 ? describe(await shrink(failure)) : describe(failure).split("\n")[0]);
  }
}
if (refused) console.log(`${refused} refused, because a statement ${TOO_INTRICATE}`);
console.log(`${count - failed - refused} passed, ${failed} failed`);
process.exitCode = failed ? 1 : 0;
