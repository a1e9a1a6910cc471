// Optimised builds must dump what the plain build does. FROM and COUNT in the environment give a longer run.
import { test } from "uvu";
import { floatProgram } from "./float-programs.js";
import { assertAlike, natively } from "./support.js";

const FROM = Number(process.env.FROM ?? 1);
const SEEDS = Array.from({ length: Number(process.env.COUNT ?? 12) }, (_, at) => FROM + at);
const native = natively(test);

native("floats keep every bit", () => {
  for (const seed of SEEDS) assertAlike(floatProgram(seed, false), [seed % 3 ? "/7" : "/3"], `seed ${seed}`);
});

native("under --fast, floats that need no rounding come out the same", () => {
  for (const seed of SEEDS) assertAlike(floatProgram(seed, true), [`--fast ${seed % 3 ? "/7" : "/3"}`], `seed ${seed}`);
});

test.run();
