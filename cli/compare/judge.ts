// Whether two builds of a program behave alike.
import type { Built } from "../comparing.js";
import type { RunResult } from "../run/run-result.js";
import type { ComparedProgram } from "./comparison.js";

export interface Trial extends Built {
  readonly name: "A" | "B";
  readonly milliseconds: number;
  /** Or why it was not run. */
  readonly run: RunResult | string;
}

const LONGEST_QUOTE = 40;

function failureOf({ name, program, result, run }: Trial): string[] {
  const error = result.diagnostics.find(({ severity }) => severity === "error");
  if (!program) return [`${name} did not build: ${error?.message ?? "no program was made"}`];
  return typeof run !== "string" && run.fault ? [`under ${name}, ${run.fault}`] : [];
}

function firstDifference(stream: string, a: Uint8Array, b: Uint8Array): string | undefined {
  if (Buffer.compare(a, b) === 0) return undefined;
  const [one, other] = [a, b].map((bytes) => Buffer.from(bytes).toString("latin1").split("\n")) as [string[], string[]];
  const line = (one.length > other.length ? one : other).findIndex((_, at) => one[at] !== other[at]);
  let column = 0;
  while (column < (one[line]?.length ?? 0) && one[line]![column] === other[line]?.[column]) column++;
  const from = Math.max(0, column - LONGEST_QUOTE / 2);
  const quote = (text: string | undefined): string =>
    text === undefined ? "missing" : JSON.stringify(text.slice(from, from + LONGEST_QUOTE));
  return `line ${line + 1} of ${stream} is ${quote(one[line])} under A, and ${quote(other[line])} under B`;
}

function differenceOf(a: RunResult, b: RunResult): string | undefined {
  const names = [a, b].flatMap(({ files }) => [...(files?.keys() ?? [])]);
  const isAlike = (one?: Uint8Array, other?: Uint8Array): boolean => !!one && !!other && !Buffer.compare(one, other);
  const file = names.find((name) => !name.startsWith("PROGRAM.") && !isAlike(a.files?.get(name), b.files?.get(name)));
  return (
    firstDifference("the output", a.output, b.output) ??
    firstDifference("the error output", a.errorOutput, b.errorOutput) ??
    (a.exitCode === b.exitCode ? undefined : `it exits with ${a.exitCode} under A, and ${b.exitCode} under B`) ??
    (file && `it leaves the file ${file} different`)
  );
}

export function judge(a: Trial, b: Trial): Pick<ComparedProgram, "verdict" | "reason"> {
  const failures = [a, b].flatMap(failureOf);
  if (failures.length > 0) return { verdict: "failed", reason: failures.join("; ") };
  if (typeof a.run === "string") return { verdict: "not run", reason: a.run };
  if (typeof b.run === "string") return { verdict: "not run", reason: b.run };
  const reason = differenceOf(a.run, b.run) ?? null;
  return { verdict: reason ? "different" : "same", reason };
}
