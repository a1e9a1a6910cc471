// Loops of vectors must dump what the plain build does. FROM and COUNT in the environment give a longer run.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { build, natively, runNatively } from "../floats/support.js";
import { simpleLoops } from "./simple-loops.js";

const FROM = Number(process.env.FROM ?? 1);
const SEEDS = Array.from({ length: Number(process.env.COUNT ?? 12) }, (_, at) => FROM + at);

natively(test)("any count, alignment and overlap gives the same result", () => {
  let vectorised = 0;
  for (const seed of SEEDS) {
    const [text, options] = [simpleLoops(seed), `--fast ${seed % 4 ? "--sse2" : "/9"} --verify-each`];
    const [plain, fast] = [build(text, "--no-optimize"), build(text, options)];
    assert.is(runNatively(fast), runNatively(plain), `seed ${seed} differs under ${options}`);
    const nodes = fast.image.chunks.flatMap((placed) => placed.nodes);
    if (nodes.some(({ node }) => node.kind === "instruction" && node.op === "movups")) vectorised++;
  }
  assert.ok(vectorised >= SEEDS.length / 2, `only ${vectorised} programs have vectors`);
});

test.run();
