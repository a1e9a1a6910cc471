import { test } from "uvu";
import * as assert from "uvu/assert";
import type { Plugin } from "../../core/index.js";
import * as compiler from "../support/index.js";
import { Checker, describe, headline, type Settings } from "./programs/check.js";
import { generate } from "./programs/generate.js";
import { print } from "./programs/print/program.js";
import { shrink } from "./programs/shrink.js";

const seeds = (count: number) => Array.from({ length: count }, (_, at) => at + 1);

async function withChecker(settings: Settings, work: (checker: Checker) => Promise<void>) {
  const checker = new Checker(compiler, settings);
  await work(checker).finally(() => checker.stop());
}

test("random programs leave what a direct evaluation says, with and without the optimiser", () =>
  withChecker({}, async (checker) => {
    const failures = await checker.check(seeds(100));
    assert.equal(failures.map(headline), []);
  }));

test("those that keep the rules of C do so under --fast", () =>
  withChecker({ fast: true, goals: ["/OS"] }, async (checker) => {
    const failures = await checker.check(seeds(50));
    assert.equal(failures.map(headline), []);
  }));

test("they do so in DOSBox and v86 too", () =>
  withChecker({ emulate: true, goals: ["--no-optimize"] }, async (checker) => {
    const failures = await checker.check(seeds(20));
    assert.equal(failures.map(headline), []);
  }));

test("as WebAssembly they do so or are refused, and few are refused", () =>
  withChecker({ wasm: true }, async (checker) => {
    const failures = await checker.check(seeds(50));
    assert.equal(failures.filter(({ kind }) => kind !== "refused").map(headline), []);
    assert.ok(failures.length <= 15, failures.map(headline).join("\n"));
  }));

test("a seed always gives the same program", () => {
  assert.is(print(generate(7).program), print(generate(7).program));
  assert.is.not(print(generate(7).program), print(generate(8).program));
});

const wrong: Plugin = {
  name: "wrong",
  apply: ({ hooks }) =>
    hooks.expression.tap("wrong", (expression) => ({
      ...expression,
      steps: expression.steps.map((step) => (step.operator === "^" ? { ...step, operator: "|" } : step)),
    })),
};

test("a wrong pass is caught in both modes, and its case is cut down", () =>
  withChecker({ goals: ["--no-optimize"], features: [], plugins: [wrong] }, async (checker) => {
    const failures = await checker.check(seeds(30));
    assert.equal(new Set(failures.map(({ program }) => program.bits)), new Set([16, 32]));
    const before = print(failures[0]!.program).length;
    const smallest = await shrink(failures[0]!, checker);
    assert.match(describe(smallest), " ^ ");
    assert.ok(print(smallest.program).length < before * 0.7);
  }));

test.run();
