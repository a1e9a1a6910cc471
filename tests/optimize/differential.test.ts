// Optimised builds must print what the plain build prints. FROM and COUNT in the environment give a longer run.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, runAll, tryCompile } from "../support/index.js";
import { loopProgram } from "./loop-programs.js";

const FROM = Number(process.env.FROM ?? 1);
const COUNT = Number(process.env.COUNT ?? 24);
const BATCH = 40;

const bitsOf = (seed: number) => (seed % 4 === 0 ? 16 : 32);

async function assertAlike(seeds: number[], optionsFor: (seed: number) => string[]) {
  const builds = seeds.flatMap((seed) => ["--no-optimize", ...optionsFor(seed)].map((options) => ({ seed, options })));
  const snippets = builds.map(({ seed, options }) =>
    compileChecked(loopProgram(seed, bitsOf(seed)), bitsOf(seed), { options: `/NW=all ${options}` }),
  );
  const runs = await runAll(snippets);
  builds.forEach(({ seed, options }, at) => {
    const plain = runs[builds.findIndex((build) => build.seed === seed)];
    assert.is(runs[at].fault, undefined, `seed ${seed} faults under ${options}`);
    assert.match(plain.output, /\d+\s+\d+/);
    assert.is(runs[at].output, plain.output, `seed ${seed} differs under ${options}`);
  });
}

test("programs of loops, calls and switches print the same under /OS and /OC", async () => {
  for (let first = FROM; first < FROM + COUNT; first += BATCH) {
    const seeds = Array.from({ length: Math.min(BATCH, FROM + COUNT - first) }, (_, at) => first + at);
    await assertAlike(seeds, (seed) => ["/OS", "/OC"].map((goal) => `${goal} ${["", "/4", "/7"][seed % 3]}`));
  }
});

test("any one pass can be left out", async () => {
  const listed = tryCompile("void main() {}", { options: "--list-passes" }).printed!;
  const names = [...new Set(listed.match(/^\s*[a-z]+(?:-[a-z]+)+/gm))].map((name) => name.trim());
  assert.ok(names.includes("allocate-registers") && names.includes("name-values"));
  await assertAlike([FROM + 1], () => names.map((name, at) => `${at % 2 ? "/OS" : "/OC"} /7 --disable-pass=${name}`));
});

test.run();
