// Runs generated programs with and without the optimiser, and shrinks those that print the wrong thing.
import { compileChecked, runAll, wordsOf } from "../../support/index.js";
import { generate, type Generated } from "./generate.js";
import { Unspecified } from "./machine.js";
import { blocksIn, type Statement } from "./statement.js";

export interface Trial {
  seed: number;
  bits: 16 | 32;
  options: string;
  text: string;
  expected: string[];
}

const TIMEOUT = 10_000;
const PLAIN = "--no-optimize /UL- /LRS-";
const PROCESSORS = { 16: ["/0", "/2", "/3", "/9"], 32: ["/3", "/5", "/9"] };

const bitsOf = (seed: number) => (seed % 3 === 0 ? 16 : 32);

/** The seed also picks the mode, the processor and the goal of the optimised build. */
export function trialsOf(seed: number): Trial[] {
  const bits = bitsOf(seed);
  const program = generate(seed, bits);
  const cpu = PROCESSORS[bits][Math.floor(seed / 6) % PROCESSORS[bits].length];
  const shared = { seed, bits, text: program.text(), expected: program.evaluate() } as const;
  const options = `${cpu} ${seed % 2 === 0 ? "/OC" : "/OS"}`;
  return [options, `${options} ${PLAIN}`].map((each) => ({ ...shared, options: each }));
}

/** What is wrong with each, if anything. */
export async function faultsOf(trials: Trial[]): Promise<(string | undefined)[]> {
  const built = trials.map(({ text, bits, options }) => {
    try {
      return compileChecked(text, bits, { options });
    } catch (error) {
      return `did not compile: ${error.cause?.stack ?? error.message}`;
    }
  });
  const runs = await runAll(
    built.filter((each) => typeof each !== "string"),
    { timeout: TIMEOUT },
  );
  return built.map((each, index) => {
    if (typeof each === "string") return each;
    const { output, fault } = runs.shift()!;
    const [got, { expected }] = [wordsOf(output), trials[index]];
    const at = [...expected, undefined].findIndex((word, position) => word !== got[position]);
    return fault ?? (at < 0 ? undefined : `value ${at + 1} is ${got[at]}, not ${expected[at]}`);
  });
}

/** Each replaces some statements of a block with nothing, or one statement with what it holds. */
function* reductions(program: Generated): Generator<[Statement[], Statement[]]> {
  const blocks = [...new Set(program.bodies.flatMap(blocksIn))];
  for (const length of [Infinity, 8, 4, 2, 1]) {
    for (const block of blocks) {
      if (length < Infinity && length >= block.length) continue;
      for (let at = 0; at < block.length; at += length) yield [block, block.toSpliced(at, length)];
    }
  }
  for (const block of blocks) {
    for (const [at, statement] of block.entries()) {
      for (const inner of statement.blocks) yield [block, block.toSpliced(at, 1, ...inner)];
    }
  }
}

const replace = (block: Statement[], statements: Statement[]) => block.splice(0, Infinity, ...statements);
const SHRINK_BATCH = 24;

/** The text of a smaller program that fails in the same way. */
export async function shrink(trial: Trial, fault: string) {
  const program = generate(trial.seed, trial.bits);
  const compiles = (said: string) => !said.startsWith("did not compile");
  const tried = new Set<string>();
  for (;;) {
    const batch: (Trial & { apply(): void })[] = [];
    for (const [block, reduced] of reductions(program)) {
      const before = replace(block, reduced);
      try {
        const text = program.text();
        const apply = () => replace(block, reduced);
        if (!tried.has(text)) batch.push({ ...trial, text, expected: program.evaluate(), apply });
      } catch (error) {
        if (!(error instanceof Unspecified)) throw error;
      }
      replace(block, before);
      if (batch.length === SHRINK_BATCH) break;
    }
    if (batch.length === 0) return program.text();
    const faults = await faultsOf(batch);
    const failing = batch.filter((_, index) => faults[index] && compiles(faults[index]) === compiles(fault));
    for (const { text } of batch) tried.add(text);
    failing.toSorted((a, b) => a.text.length - b.text.length)[0]?.apply();
  }
}
