import { test } from "uvu";
import * as assert from "uvu/assert";
import { tryCompile } from "../support/index.js";
import { judgeAll, trialOf } from "./inputs/judge.js";
import { READERS } from "./inputs/readers.js";

const TRIALS_PER_CENT = 5;

for (const [reader, [share]] of Object.entries(READERS)) {
  test(`a mutated ${reader} input gives a program or a message`, () => {
    const verdicts = judgeAll(Array.from({ length: share * TRIALS_PER_CENT }, (_, seed) => trialOf(seed, reader)));
    for (const [seed, { fault }] of verdicts.entries())
      assert.not(fault, `npm run fuzz:inputs -- --reader ${reader} --from ${seed} --count 1\n${fault}`);
    assert.equal([...new Set(verdicts.map(({ outcome }) => outcome))].toSorted(), ["accepted", "refused"]);
  });
}

test("an internal error counts as a fault", () => {
  const plugins = [{ name: "broken", apply: ({ hooks }) => hooks.done.tap("broken", (files) => files.no.such) }];
  const read = (input) => tryCompile(input, { plugins });
  assert.match(judgeAll([{ input: Buffer.from("void main() {}"), options: "", read }])[0].fault, /TypeError/);
});

test.run();
