// Checks random programs on several cores, with the compiler that is in dist/.
import { fork } from "node:child_process";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { generate } from "./generate.js";
import { FEATURES } from "./make/declarations.js";
import { print } from "./print/program.js";
import type { Batch, Report } from "./worker.js";

const USAGE = `npm run fuzz:programs -- [options]
  --from 1 --count 1000  the seeds
  --jobs N               how many processes; one for each core by default
  --shrink 3             how many failures to cut down and print
  --with=/OC             options in place of the goal that each seed picks; may be repeated
  --features a,b         in place of those that each seed picks: ${FEATURES.join(", ")}
  --compiler FOLDER      another checkout, which has been built
  --wasm                 build WebAssembly, and run it in Node
  --fast                 make programs that keep the rules of C, and build them with --fast
  --emulate              run in DOSBox and v86, not natively or in Unicorn
  --print                only print the program of the first seed`;
const BATCH = 50;
const PROGRESS_EVERY = 30_000;
/** A batch that takes this long has hung the compiler. */
const BATCH_TIMEOUT = 10 * 60_000;

const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
const { values } = parseArgs({
  options: {
    from: text,
    count: text,
    jobs: text,
    shrink: text,
    features: text,
    compiler: text,
    with: { ...text, multiple: true },
    wasm: flag,
    fast: flag,
    emulate: flag,
    print: flag,
    help: flag,
  },
});
const [features, { wasm, fast }] = [values.features?.split(","), values];
const compiler = values.compiler ?? path.join(import.meta.dirname, "..", "..", "..");
const settings = JSON.stringify({ compiler, features, wasm, fast, goals: values.with, emulate: values.emulate });
// A compile makes much garbage, which a larger young generation collects less often.
const execArgv = [...process.execArgv, "--max-semi-space-size=64"];
const from = Number(values.from ?? 1);
const end = from + Number(values.count ?? 1000);
const totals = { passed: 0, wrong: 0, internal: 0, refused: 0 };
/** The first seeds of the batches under way. */
const pending = new Set<number>();
let [next, shrinks] = [from, Number(values.shrink ?? 3)];

const summary = () =>
  `${totals.passed} passed, ${totals.wrong} wrong, ${totals.internal} internal errors, ${totals.refused} refused`;

function record(seeds: number[], report: Report) {
  pending.delete(seeds[0]!);
  totals.passed += seeds.length - report.length;
  for (const { kind, text, isShrunk } of report) {
    totals[kind]++;
    if (isShrunk) shrinks--;
    console.log(text);
  }
}

/** Feeds batches to one process, and to a new one if that dies. */
function work(): Promise<void> {
  const worker = fork(path.join(import.meta.dirname, "worker.ts"), [settings], { execArgv });
  let seeds: number[] | undefined;
  let timer: NodeJS.Timeout | undefined;
  worker.on("message", (report: Report) => {
    clearTimeout(timer);
    if (seeds) record(seeds, report);
    seeds = Array.from({ length: Math.min(BATCH, end - next) }, () => next++);
    if (!seeds.length) return worker.disconnect();
    pending.add(seeds[0]!);
    timer = setTimeout(() => worker.kill("SIGKILL"), BATCH_TIMEOUT);
    worker.send({ seeds, shrinks } satisfies Batch);
  });
  return new Promise((resolve, reject) =>
    worker.on("exit", (code, signal) => {
      clearTimeout(timer);
      if (!seeds) return reject(new Error(`cannot load the compiler in ${compiler}; has it been built?`));
      if (!seeds.length) return resolve();
      console.log(`// seeds ${seeds[0]} to ${seeds.at(-1)} are unchecked: their process ended with ${signal ?? code}`);
      pending.delete(seeds[0]!);
      totals.internal++;
      resolve(work());
    }),
  );
}

if (values.help || features?.some((feature) => feature && !FEATURES.includes(feature as never))) {
  console.log(USAGE);
  process.exitCode = values.help ? 0 : 2;
} else if (values.print) console.log(print(generate(from, { features, wasm, fast }).program));
else {
  setInterval(
    () => console.error(`${summary()}; to resume: --from ${Math.min(next, ...pending)}`),
    PROGRESS_EVERY,
  ).unref();
  const jobs = Math.min(Number(values.jobs ?? os.availableParallelism()), Math.ceil((end - from) / BATCH));
  await Promise.all(Array.from({ length: jobs }, work));
  console.log(summary());
  process.exitCode = totals.wrong + totals.internal > 0 ? 1 : 0;
}
