// Prints the compiler's time and memory, beside those of a Node that does nothing.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { COMPILER, type Cost, costOf, costOfRebuild } from "./measure.js";
import { HELLO, longFunction, manyFunctions } from "./programs.js";

const OPTIONS = ["/MEOS", "/OC"];
const SOURCE = /\.(?:c--|cmm|c)$/i;

function show(work: string, { milliseconds, megabytes }: Cost, bare: Cost): void {
  const figures = [
    `${milliseconds.toFixed(0)} ms`,
    `${(milliseconds / bare.milliseconds).toFixed(1)}x`,
    megabytes ? `${megabytes.toFixed(0)} MB` : "",
  ];
  console.log(work.padEnd(44) + figures.map((figure) => figure.padStart(10)).join(""));
}

function showGrowth(small: Cost, large: Cost): void {
  const [time, memory] = [large.milliseconds / small.milliseconds, large.megabytes! / small.megabytes!];
  console.log(`  ten times the size: ${time.toFixed(1)} times the time, ${memory.toFixed(1)} times the memory`);
}

async function measureGenerated(folder: string, bare: Cost): Promise<void> {
  const source = path.join(folder, "program.c--");
  const build = (work: string, text: string, options: readonly string[], runs: number): Cost => {
    fs.writeFileSync(source, text);
    const cost = costOf([COMPILER, ...options, source], folder, runs);
    show(work, cost, bare);
    return cost;
  };
  build("hello", HELLO, [], 10);
  const some = build("500 functions", manyFunctions(500), OPTIONS, 3);
  show("500 functions, rebuilt by --watch", await costOfRebuild([...OPTIONS, source], folder, source, 5), bare);
  showGrowth(some, build("5,000 functions", manyFunctions(5000), OPTIONS, 1));
  const long = build("a function of 700 lines", longFunction(100), OPTIONS, 3);
  showGrowth(long, build("a function of 7,000 lines", longFunction(1000), OPTIONS, 1));
}

/** The programs that its cmmc.config.json lists, or else every source in it, in one command. */
function measureFolder(folder: string, outputs: string, bare: Cost): void {
  const names = fs.readdirSync(folder);
  const args = names.includes("cmmc.config.json")
    ? []
    : ["--output-dir", outputs, ...names.filter((name) => SOURCE.test(name))];
  show(folder, costOf([COMPILER, ...args], folder, 3), bare);
}

/** With no folder, measures generated programs. */
export async function measureCompileTime(folders: readonly string[]): Promise<void> {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "cmmc-bench-"));
  try {
    const bare = costOf(["-e", "0"], scratch, 10);
    show("node -e 0", bare, bare);
    if (folders.length === 0) await measureGenerated(scratch, bare);
    for (const folder of folders) measureFolder(folder, scratch, bare);
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}
