import { test } from "uvu";
import * as assert from "uvu/assert";
import type { Plugin } from "../../core/index.js";
import { check, describe, shrink } from "./programs/check.js";
import { generate } from "./programs/generate.js";
import { print } from "./programs/print.js";

const seeds = (count: number) => Array.from({ length: count }, (_, at) => at + 1);

test("random programs print what a direct evaluation says, with and without the optimiser", async () => {
  const [failure] = await check(seeds(100));
  assert.is(failure && describe(await shrink(failure)), undefined);
});

test("a seed always gives the same program", () => {
  assert.is(print(generate(7).program), print(generate(7).program));
  assert.is.not(print(generate(7).program), print(generate(8).program));
});

test("a wrong pass is caught, and its case is cut down", async () => {
  const wrong: Plugin = {
    name: "wrong",
    apply: ({ hooks }) =>
      hooks.expression.tap("wrong", (expression) => ({
        ...expression,
        steps: expression.steps.map((step) => (step.operator === "^" ? { ...step, operator: "|" } : step)),
      })),
  };
  const failures = await check(seeds(12), ["--no-optimize"], [wrong]);
  const failure = failures.find(({ program }) => program.bits === 32)!;
  const before = print(failure.program).length;
  const text = describe(await shrink(failure));
  assert.match(text, " ^ ");
  assert.ok(text.length < before);
});

test.run();
