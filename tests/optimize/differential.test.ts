// Optimised builds must print what the plain build prints. FROM and COUNT in the environment give a longer run.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, runAll, tryCompile } from "../support/index.js";
import { loopProgram } from "./loop-programs.js";
import { memoryProgram } from "./memory-programs.js";

const FROM = Number(process.env.FROM ?? 1);
const COUNT = Number(process.env.COUNT ?? 24);
const BATCH = 40;

const bitsOf = (seed: number) => (seed % 4 === 0 ? 16 : 32);
const buildLoops = (seed: number, options: string) =>
  compileChecked(loopProgram(seed, bitsOf(seed)), bitsOf(seed), { options });
const BATCHES = Array.from({ length: Math.ceil(COUNT / BATCH) }, (_, batch) =>
  Array.from({ length: Math.min(BATCH, COUNT - batch * BATCH) }, (__, at) => FROM + batch * BATCH + at),
);

async function assertAlike(seeds: number[], optionsFor: (seed: number) => string[], build = buildLoops) {
  const builds = seeds.flatMap((seed) => ["--no-optimize", ...optionsFor(seed)].map((options) => ({ seed, options })));
  const snippets = builds.map(({ seed, options }) => build(seed, `/NW=all ${options}`));
  const runs = await runAll(snippets);
  builds.forEach(({ seed, options }, at) => {
    const plain = runs[builds.findIndex((build) => build.seed === seed)];
    assert.is(runs[at].fault, undefined, `seed ${seed} faults under ${options}`);
    assert.match(plain.output, /\d+\s+\d+/);
    assert.is(runs[at].output, plain.output, `seed ${seed} differs under ${options}`);
  });
}

test("programs of loops, calls and switches print the same under /OS and /OC", async () => {
  for (const seeds of BATCHES)
    await assertAlike(seeds, (seed) => ["/OS", "/OC"].map((goal) => `${goal} ${["", "/4", "/7"][seed % 3]}`));
});

for (const [what, keepsRules, options] of [
  ["stray from one variable to another", false, "/OS /7"],
  ["keep the rules of C", true, "/OS /9 --fast"],
] as const) {
  test(`loops over memory that ${what} print the same under ${options}`, async () => {
    const build = (seed: number, each: string) =>
      compileChecked(memoryProgram(seed, keepsRules), 32, { options: each });
    for (const seeds of BATCHES) await assertAlike(seeds, () => [options], build);
  });
}

test("any one pass can be left out", async () => {
  const listed = tryCompile("void main() {}", { options: "--list-passes" }).printed!;
  const names = [...new Set(listed.match(/^\s*[a-z]+(?:-[a-z]+)+/gm))].map((name) => name.trim());
  assert.ok(names.includes("allocate-registers") && names.includes("name-values"));
  await assertAlike([FROM + 1], () => names.map((name, at) => `${at % 2 ? "/OS" : "/OC"} /7 --disable-pass=${name}`));
});

test.run();
