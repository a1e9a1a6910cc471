// Compiles the cases in this process and runs them with one start of each emulator. README.md describes a case.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { formatDiagnostic } from "../../cli/messages.js";
import { compileSnippet, runAll, tryCompile, withCheck, wordsOf, type Mode, type Snippet } from "../support/index.js";
import { WASM_REFUSALS } from "./wasm-refusals.js";

const CASES = path.join(import.meta.dirname, "cases");

export interface Selection {
  /** Parts of paths under cases/, or paths of other case files. All the cases when empty. */
  filters?: string[];
  /** Each case runs under each of these sets of options. */
  optionSets?: string[];
  /** `wasm` runs the 32-bit cases as WebAssembly. */
  modes?: Mode[];
  plugins?;
  timeout?: number;
}

const bitsOf = (mode: Mode) => (mode === "wasm" ? "32" : String(mode));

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
    const allowed = modes.filter((mode) => header("modes").length === 0 || header("modes").includes(bitsOf(mode)));
    return allowed.flatMap((mode) =>
      optionSets.map((extra) => ({
        label: `${name} [${[mode, ...wordsOf(extra)].join(" ")}]`,
        name,
        mode,
        bytes,
        settings: withCheck(mode, {
          name: path.basename(file),
          options: [...wordsOf(extra), ...header("options")],
          files,
          plugins,
        }),
        args: header("args"),
        refusedLine: source.split("\n").findIndex((line) => line.includes("//! error")) + 1,
        expected: marks.filter((mark) => !mark[1] || mark[1] === bitsOf(mode)).flatMap((mark) => wordsOf(mark[2])),
      })),
    );
  });
}

type Job = ReturnType<typeof jobsOf>[number];

export interface Verdict {
  fault?: string;
  /** Why WebAssembly cannot express the case, if it was refused as wasm-refusals.ts says. */
  refusal?: string;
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

const listedRefusalOf = ({ name, mode }: Job) =>
  mode === "wasm" ? WASM_REFUSALS.find(({ cases }) => cases.includes(name.replace(/\.c--$/, ""))) : undefined;

/** The message must give the listed cause, and a line of the case's own. */
function judgeListedRefusal({ bytes, settings }: Job, { reason, message }: (typeof WASM_REFUSALS)[number]): Verdict {
  const { files, diagnostics, cause } = tryCompile(bytes, settings);
  const error = diagnostics.find(({ severity }) => severity === "error");
  const isPlaced = error && [error, ...error.origins].some(({ location }) => location?.file === settings.name);
  if (isPlaced && message.test(error.message) && files.length === 0 && !cause) return { refusal: reason };
  return {
    fault: `is listed as refused (${reason}); got: ${error ? formatDiagnostic(error).trimEnd() : "no error"}`,
    cause,
  };
}

/** What wabt's validator has against a module. Without wabt, only the engine that runs the module checks it. */
function objectionTo(module: Uint8Array) {
  const { status, stderr, error } = spawnSync("wasm-validate", ["-"], { input: module, encoding: "utf8" });
  return error || status === 0 ? undefined : `wasm-validate refuses it: ${stderr.split("\n")[0]}`;
}

/** One verdict for each job, in order. */
export async function judge(jobs: Job[], timeout?: number): Promise<Verdict[]> {
  const compiled: { job: Job; snippet: Snippet; verdict: Verdict }[] = [];
  const verdicts = jobs.map((job): Verdict => {
    if (job.refusedLine) return judgeRefusal(job);
    const listed = listedRefusalOf(job);
    if (listed) return judgeListedRefusal(job, listed);
    try {
      const snippet = compileSnippet(job.bytes, job.settings);
      const objection = job.mode === "wasm" ? objectionTo(snippet.bytes) : undefined;
      if (objection) return { fault: objection };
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
    verdict.fault = judgeRun(job, runs[index], job.mode !== 16);
  }
  return verdicts;
}

/** Adds a uvu test for each case. The result gives each job with its verdict. */
export function addConformanceTests(test, selection: Selection) {
  const jobs = jobsOf(selection);
  let verdicts: Promise<Verdict[]>;
  const judged = () => (verdicts ??= judge(jobs, selection.timeout));
  for (const [index, { label }] of jobs.entries()) {
    test(label, async () => {
      const { fault } = (await judged())[index];
      if (fault) throw new Error(fault);
    });
  }
  return async () => (await judged()).map((verdict, index) => ({ ...verdict, job: jobs[index] }));
}
