// Builds random programs, runs them, and holds each build against the direct evaluation.
import type { Plugin } from "../../../core/index.js";
import { generate } from "./generate.js";
import { pack } from "./layout.js";
import type { Choices } from "./make/declarations.js";
import { print } from "./print/program.js";
import { type Compiler, type Outcome, Runner } from "./run/runner.js";
import type { Program } from "./tree.js";

export interface Build {
  seed: number;
  program: Program;
  expected: unknown[];
  options: string;
}

export interface Problem {
  /** A refusal is an ordinary error message. A wrong program may also hang or crash. */
  kind: "refused" | "internal" | "wrong";
  message: string;
}

export type Failure = Build & Problem;

export interface Settings extends Choices {
  /** Each takes the place of the options that a seed picks. */
  goals?: string[] | undefined;
  plugins?: Plugin[];
  /** Runs everything in DOSBox and v86. */
  emulate?: boolean | undefined;
}

/** DOSBox has no `cmov`, and a 32-bit program needs a 386. */
const PROCESSORS = { 16: ["", "", "/2", "/3", "/4", "/5"], 32: ["/3", "/3", "/4", "/5", "/9", "/9"] };

/** Every seed is built optimised, and one in three plainly too. */
const goalsOf = (seed: number) => [seed % 7 < 3 ? "/OS" : "/OC", ...(seed % 3 ? [] : ["--no-optimize"])];

function difference({ program, expected }: Build, { output, fault }: Outcome) {
  if (fault) return fault;
  if (output.length !== expected.length) return `the program writes ${output.length} bytes, not ${expected.length}`;
  const at = expected.findIndex((byte, index) => typeof byte === "number" && byte !== output[index]);
  if (at < 0) return undefined;
  const [{ name }, start] = [...pack(program.globals).starts].findLast(([, bits]) => bits <= 8 * at)!;
  return `byte ${at - start / 8} of ${name} is ${output[at]}, not ${expected[at]}`;
}

export class Checker {
  private readonly runner: Runner;

  constructor(
    private readonly compiler: Compiler,
    private readonly settings: Settings = {},
  ) {
    this.runner = new Runner(compiler, settings.emulate || settings.wasm);
  }

  /** At most one failure for each seed: that of the plain build, if it fails too. */
  async check(seeds: number[]): Promise<Failure[]> {
    const { goals } = this.settings;
    const builds = seeds.flatMap((seed) => {
      const { program, expected } = generate(seed, this.settings);
      const rest = [PROCESSORS[program.bits][(seed >> 2) % 6], program.wide && "/DE", program.fast && "--fast"].filter(
        Boolean,
      );
      return (goals ?? goalsOf(seed)).map((goal) => ({ seed, program, expected, options: [goal, ...rest].join(" ") }));
    });
    const failures = await this.failuresOf(builds);
    const plain = failures.map((failure) => ({
      ...failure,
      options: failure.options.replace(/\/O[SC]/, "--no-optimize"),
    }));
    const all = [...failures, ...(await this.failuresOf(plain))];
    return [...new Map(all.map((failure) => [failure.seed, failure])).values()].toSorted((a, b) => a.seed - b.seed);
  }

  async failuresOf(builds: Build[]): Promise<Failure[]> {
    const compiled = builds.map((build) => ({ build, result: this.compile(build) }));
    const failures = compiled.flatMap(({ build, result }) => ("bytes" in result ? [] : { ...build, ...result }));
    for (const bits of [16, 32]) {
      const runnable = compiled.filter(({ build, result }) => "bytes" in result && build.program.bits === bits);
      if (!runnable.length) continue;
      const outcomes = await this.runner.runAll(
        runnable.map(({ result }) => result as never),
        bits,
      );
      runnable.forEach(({ build }, at) => {
        const message = difference(build, outcomes[at]!);
        if (message) failures.push({ ...build, kind: "wrong", message });
      });
    }
    return failures;
  }

  stop() {
    this.runner.stop();
  }

  private compile({ program, options }: Build) {
    try {
      return this.compiler.compileSnippet(print(program), { options, plugins: this.settings.plugins });
    } catch (error) {
      const { message, cause } = error as Error;
      const line = message.split("\n").find((each) => /error/.test(each)) ?? message;
      const isInternal = cause !== undefined || /internal error/.test(message);
      return { kind: isInternal ? "internal" : "refused", message: line } as Problem;
    }
  }
}

export function headline({ seed, program: { bits, wasm, features }, options, kind, message }: Failure) {
  return `// seed ${seed} (${wasm ? "WebAssembly" : `${bits} bits`}; ${features.join(", ")}), ${options}: ${kind}: ${message}`;
}

export const describe = (failure: Failure) => `${headline(failure)}\n${print(failure.program)}`;
