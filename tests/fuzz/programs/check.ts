// Builds random programs with and without the optimiser, and holds each build against the direct evaluation.
import type { Plugin } from "../../../core/index.js";
import { compileChecked, runAll, wordsOf } from "../../support/index.js";
import { evaluate } from "./evaluate.js";
import { generate } from "./generate.js";
import { print } from "./print.js";
import { bodiesOf, type Expression, type Program, statementsIn } from "./tree.js";

interface Build {
  program: Program;
  expected: string[];
  options: string;
  plugins: Plugin[];
}

export type Failure = Build & { seed: number; problem: string };

const PROCESSORS = ["", "", "/2", "/4", "/5", "/9"];

/** For each build, what went wrong, if anything did. */
async function problemsOf(builds: Build[]) {
  const compiled = builds.map(({ program, options, plugins }) => {
    try {
      return compileChecked(print(program), program.bits, {
        options: `${options} ${program.wide ? "/DE" : ""}`,
        plugins,
      });
    } catch (error) {
      return (error as Error).message;
    }
  });
  const runs = await runAll(
    compiled.filter((each) => typeof each !== "string"),
    { timeout: 5000 },
  );
  return compiled.map((each, at) => {
    if (typeof each === "string") return each;
    const { fault, output } = runs.shift()!;
    const [printed, { expected }] = [wordsOf(output), builds[at]!];
    const wrong = expected.findIndex((word, number) => word !== printed[number]);
    return fault ?? (wrong < 0 ? undefined : `value ${wrong} is ${printed[wrong]}, not ${expected[wrong]}`);
  });
}

export async function check(seeds: number[], goals?: string[], plugins: Plugin[] = []): Promise<Failure[]> {
  const builds = seeds.flatMap((seed) => {
    const generated = generate(seed);
    // A 32-bit image needs at least a 386, and DOSBox has no `cmov`.
    const cpu = generated.program.bits === 32 ? PROCESSORS[seed % 6]!.replace("/2", "/3") : PROCESSORS[seed % 5];
    return (goals ?? ["--no-optimize", seed % 7 < 3 ? "/OS" : "/OC"]).map((goal) => ({
      ...generated,
      seed,
      plugins,
      options: `${goal} ${cpu}`,
    }));
  });
  const problems = await problemsOf(builds);
  return builds.flatMap((build, at) => (problems[at] ? { ...build, problem: problems[at] } : []));
}

function expressionsIn(value: object): Expression[] {
  const parts = Object.entries(value).flatMap(([key, part]) =>
    typeof part === "object" &&
    key !== "callee" &&
    key !== "body" &&
    key !== "otherwise" &&
    key !== "index" &&
    key !== "object"
      ? expressionsIn(part)
      : [],
  );
  return "steps" in value ? [value as Expression, ...parts] : parts;
}

/** Ways to make a program smaller, the boldest first. Each gives the means to undo it. */
function cutsOf({ routines }: Program): (() => () => void)[] {
  const change = (object: object, changes: object) => () => {
    const before = Object.fromEntries(Object.keys(changes).map((key) => [key, object[key]]));
    Object.assign(object, changes);
    return () => void Object.assign(object, before);
  };
  const statements = routines.toReversed().flatMap((routine) => statementsIn(routine.body));
  const always = {
    tests: [{ not: false, left: { first: { kind: "number", value: 1, type: routines[0]!.type }, steps: [] } }],
    operators: [],
  };
  return [
    ...routines.map((routine) => change(routine, { body: [] })),
    ...statements.map((statement) => change(statement, { removed: true })),
    ...statements
      .filter((statement) => statement.kind === "if" && bodiesOf(statement)[0]!.length)
      .map((statement) => change(statement, { condition: always })),
    ...statements
      .flatMap(expressionsIn)
      .flatMap((expression) =>
        expression.steps
          .slice(1)
          .map(
            () => () =>
              change(expression, { steps: expression.steps.slice(0, Math.max(1, expression.steps.length - 1)) })(),
          ),
      ),
  ];
}

/** Cuts the program down for as long as it stays defined and still fails. */
export async function shrink(failure: Failure): Promise<Failure> {
  const { program } = failure;
  let smallest = failure;
  for (let size = Infinity; print(program).length < size;) {
    size = print(program).length;
    for (const cut of cutsOf(program)) {
      const [text, undo] = [print(program), cut()];
      const expected = evaluate(program);
      const isWorthTrying = Array.isArray(expected) && print(program) !== text;
      const [problem] = isWorthTrying ? await problemsOf([{ ...failure, expected }]) : [];
      if (problem) smallest = { ...failure, expected: expected as string[], problem };
      else undo();
    }
  }
  return smallest;
}

export function describe({ seed, program, options, problem }: Failure) {
  return `// seed ${seed}, ${program.bits} bits, ${options} ${program.wide ? "/DE" : ""}: ${problem}\n${print(program)}`;
}
