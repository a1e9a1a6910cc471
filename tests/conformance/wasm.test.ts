import { test } from "uvu";
import * as assert from "uvu/assert";
import { withTool } from "../support/index.js";
import { addConformanceTests } from "./runner.js";
import { WASM_REFUSALS } from "./wasm-refusals.js";

// The runner validates each module if it can, and this says so if it cannot.
withTool(test, "wasm-validate");

const judged = addConformanceTests(test, { modes: ["wasm"], optionSets: ["", "--no-optimize"] });

test("nine in ten of the cases that print values print them as WebAssembly", async () => {
  const verdicts = (await judged()).filter(({ job }) => !job.refusedLine);
  const printed = verdicts.filter(({ fault, refusal }) => !fault && !refusal);
  assert.ok(printed.length >= 0.9 * verdicts.length, `${printed.length} of ${verdicts.length}`);
});

test("every listed refusal is that of a case", async () => {
  const refused = new Set((await judged()).flatMap(({ job, refusal }) => (refusal ? job.name : [])));
  const unknown = WASM_REFUSALS.flatMap(({ cases }) => cases).filter((name) => !refused.has(`${name}.c--`));
  assert.equal(unknown, []);
});

test.run();
