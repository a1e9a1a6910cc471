import { test } from "uvu";
import * as assert from "uvu/assert";
import { tryCompile } from "../support/index.js";
import { judge, trialOf } from "./inputs/judge.js";
import { READERS } from "./inputs/readers.js";

const TRIALS_PER_CENT = 12;

for (const [reader, [share]] of Object.entries(READERS)) {
  test(`a mutated ${reader} input gives a program or a message`, () => {
    const outcomes = new Set();
    for (let seed = 1; seed <= share * TRIALS_PER_CENT; seed++) {
      const { outcome, fault } = judge(trialOf(seed, reader));
      assert.not(fault, `npm run fuzz:inputs -- --reader ${reader} --from ${seed} --count 1\n${fault}`);
      outcomes.add(outcome);
    }
    assert.equal([...outcomes].toSorted(), ["accepted", "refused"]);
  });
}

test("an internal error counts as a fault", () => {
  const plugins = [{ name: "broken", apply: ({ hooks }) => hooks.done.tap("broken", (files) => files.no.such) }];
  const read = (input) => tryCompile(input, { plugins });
  assert.match(judge({ input: Buffer.from("void main() {}"), options: "", read }).fault, /TypeError/);
});

test.run();
