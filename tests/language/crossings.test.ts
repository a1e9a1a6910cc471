// Crosses kinds of places, right sides, operators and modes, and checks the result and every register that must stay.
// CROSSINGS=n runs n programs for each setting.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, runAll, wordsOf } from "../support/index.js";
import { PRELUDE, REGISTERS } from "./crossings/machine.js";
import { crossings } from "./crossings/statements.js";

const PROGRAMS = Number(process.env.CROSSINGS ?? 1);
const FAULTS = [...REGISTERS.map((name) => `E${name} has changed`), "the variables are wrong", "the result is wrong"];
const SETTINGS = [
  [16, "--no-optimize", 200],
  [16, "--no-optimize /3", 200],
  [32, "--no-optimize", 400],
  [16, "/OC", 50],
  [32, "/OS", 50],
] as const;

function programOf(list) {
  const functions = list.map((crossing, number) => `void case${number}() Row mine[2]; { ${crossing.code(number)} }`);
  const calls = list.map((_, number) => `case${number}();`);
  return `${PRELUDE}${functions.join("\n")}\nvoid main() { ${calls.join(" ")} say("done"); }`;
}

for (const [at, [bits, options, count]] of SETTINGS.entries()) {
  test(`crossed statements [${bits} ${options}]`, async () => {
    const lists = Array.from({ length: PROGRAMS }, (_, number) => crossings(bits, 1000 * at + number, count));
    const runs = await runAll(lists.map((list) => compileChecked(programOf(list), bits, { options })));
    const faults = runs.flatMap(({ output, fault }, program) => {
      const words = wordsOf(output);
      if (words.pop() !== "done") return [`program ${program} did not finish: ${fault}`];
      return words.flatMap((word, place) =>
        place % 2 ? [] : `${lists[program][word].statement} ${FAULTS[Number(words[place + 1]) - 1]}`,
      );
    });
    assert.is(faults.join("\n"), "");
  });
}

test.run();
