// Compiles the cases in this process and runs them with one start of each emulator. README.md describes a case.
import fs from "node:fs";
import path from "node:path";
import { formatDiagnostic } from "../../cli/messages.js";
import { compileSnippet, runAll, tryCompile, withCheck, wordsOf, type Snippet } from "../support/index.js";

const CASES = path.join(import.meta.dirname, "cases");

export interface Selection {
  /** Parts of paths under cases/, or paths of other case files. All the cases when empty. */
  filters?: string[];
  /** Each case runs under each of these sets of options. */
  optionSets?: string[];
  modes?: (16 | 32)[];
  plugins?;
  timeout?: number;
}

const filesUnder = (folder: string) =>
  fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => name.replaceAll("\\", "/"))
    .toSorted();

function casesMatching(filters: string[]) {
  const own = filters.filter((filter) => filter.endsWith(".c--") && fs.existsSync(filter));
  const names = filesUnder(CASES).filter((name) => name.endsWith(".c--") && !name.includes(".files/"));
  const chosen = names.filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)));
  return [
    ...own.map((file) => ({ name: file, file })),
    ...chosen.map((name) => ({ name, file: path.join(CASES, name) })),
  ];
}

function extrasOf(file: string) {
  const folder = file.replace(/\.c--$/, ".files");
  const names = fs.existsSync(folder) ? filesUnder(folder) : [];
  const files = names.filter((name) => fs.statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(folder, name))]));
}

export function jobsOf({ filters = [], optionSets = [""], modes = [16, 32], plugins }: Selection) {
  return casesMatching(filters).flatMap(({ name, file }) => {
    const bytes = fs.readFileSync(file);
    const source = bytes.toString("latin1");
    const header = (key: string) => wordsOf(source.match(new RegExp(`^// ${key}:(.*)$`, "m"))?.[1] ?? "");
    const marks = [...source.matchAll(/\/\/(16|32)?=(.*?)(?=\/\/(?:16|32)?=|\r?$)/gm)];
    const files = extrasOf(file);
    const allowed = modes.filter((mode) => header("modes").length === 0 || header("modes").includes(String(mode)));
    return allowed.flatMap((mode) =>
      optionSets.map((extra) => ({
        label: `${name} [${[mode, ...wordsOf(extra)].join(" ")}]`,
        bytes,
        settings: withCheck(mode, {
          name: path.basename(file),
          options: [...wordsOf(extra), ...header("options")],
          files,
          plugins,
        }),
        args: header("args"),
        refusedLine: source.split("\n").findIndex((line) => line.includes("//! error")) + 1,
        expected: marks.filter((mark) => Number(mark[1] ?? mode) === mode).flatMap((mark) => wordsOf(mark[2])),
      })),
    );
  });
}

type Job = ReturnType<typeof jobsOf>[number];

export interface Verdict {
  fault?: string;
  size?: number;
  output?: string;
  cause?: unknown;
}

function judgeRefusal({ bytes, settings, refusedLine }: Job): Verdict {
  const { exitCode, files, diagnostics, cause } = tryCompile(bytes, settings);
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  const places = errors.flatMap((error) => [error, ...error.origins]).map(({ location }) => location);
  const isNamed = places.some((place) => place?.file === settings.name && place?.line === refusedLine);
  if (exitCode !== 0 && files.length === 0 && isNamed && !cause) return {};
  const said = errors.map((error) => formatDiagnostic(error)).join("");
  return { fault: `must be refused at line ${refusedLine}; got: ${said.trimEnd() || "no error"}`, cause };
}

function judgeRun({ expected }: Job, { output, fault, exitCode }, bits32: boolean) {
  const got = wordsOf(output);
  if (fault || (bits32 && exitCode !== 0))
    return `${fault ?? `exit code ${exitCode}`}, after: ${got.slice(-5).join(" ")}`;
  if (expected.length === 0) return "expects nothing";
  const at = (got.length > expected.length ? got : expected).findIndex((_, index) => got[index] !== expected[index]);
  return at < 0 ? undefined : `value ${at + 1} is ${got[at] ?? "missing"}, not ${expected[at] ?? "absent"}`;
}

/** One verdict for each job, in order. */
export async function judge(jobs: Job[], timeout?: number): Promise<Verdict[]> {
  const compiled: { job: Job; snippet: Snippet; verdict: Verdict }[] = [];
  const verdicts = jobs.map((job): Verdict => {
    if (job.refusedLine) return judgeRefusal(job);
    try {
      const snippet = compileSnippet(job.bytes, job.settings);
      const verdict = { size: snippet.bytes.length };
      compiled.push({ job, snippet, verdict });
      return verdict;
    } catch (error) {
      return { fault: `did not compile: ${error.message}`, cause: error.cause };
    }
  });
  const runs = await runAll(
    compiled.map(({ job, snippet }) => [snippet, { args: job.args }]),
    { timeout },
  );
  for (const [index, { job, verdict }] of compiled.entries()) {
    verdict.output = runs[index].output;
    verdict.fault = judgeRun(job, runs[index], job.settings.options.includes("/D=BITS32"));
  }
  return verdicts;
}

/** Adds a uvu test for each case. */
export function addConformanceTests(test, selection: Selection) {
  const jobs = jobsOf(selection);
  let verdicts: Promise<Verdict[]>;
  for (const [index, { label }] of jobs.entries()) {
    test(label, async () => {
      const { fault } = (await (verdicts ??= judge(jobs, selection.timeout)))[index];
      if (fault) throw new Error(fault);
    });
  }
}
