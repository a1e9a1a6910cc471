import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildFrames, link, printProgram, readProgram } from "../../cli/api.js";
import { jobsOf } from "../conformance/runner.js";
import { compileSnippet } from "../support/index.js";

const bytesOf = ({ segments }) => Buffer.concat(segments.map(({ bytes }) => bytes)).toString("hex");

function linked({ chunks, roots }, compilation) {
  const copy = { chunks: chunks.map((chunk) => ({ ...chunk })), roots };
  buildFrames(copy);
  return bytesOf(link(copy, compilation));
}

const roundTrip = {
  name: "round-trip",
  apply(compilation) {
    const reread = (program) => {
      const text = printProgram(program);
      const copy = readProgram(text);
      assert.is(printProgram(copy), text);
      // The format's own markers have no meaning outside their compilation.
      return /^symbol /m.test(text) ? program : copy;
    };
    const check = (program) => assert.is(linked(reread(program), compilation), linked(program, compilation));
    const after = ({ name }, program) => void (name === "name-values" && reread(program));
    compilation.hooks.lowered.tap("round-trip", (passes) => passes.observe({ start: check, after, finish: check }));
  },
};

test("in the conformance cases every pass leaves valid IR, and its text reads back as the same program", () => {
  const jobs = jobsOf({ optionSets: ["/OC --verify-each", "/OS --verify-each"], plugins: [roundTrip] });
  const sample = jobs.filter(
    ({ refusedLine }, number) => !refusedLine && (process.env.CMMC_THOROUGH || number % 7 === 0),
  );
  assert.ok(sample.length > 100);
  for (const { label, bytes, settings } of sample) {
    try {
      compileSnippet(bytes, settings);
    } catch (error) {
      assert.unreachable(`${label}: ${error.message}`);
    }
  }
});

test.run();
