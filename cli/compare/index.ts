// Builds and runs programs under two sets of options. This folder takes only types from the rest of the compiler.
import fs from "node:fs";
import path from "node:path";
import type { Built, Tools } from "../comparing.js";
import type { Job, Plan } from "../plan.js";
import { type ComparedProgram, type Comparison, figuresOf, geometricMeans, isSound, type Side } from "./comparison.js";
import { judge, type Trial } from "./judge.js";
import { tableOf } from "./table.js";

/** The quickest counts, since the first builds also warm the compiler up. */
const BUILDS = 3;
/** A `.c` file beside such sources is more likely C. */
const KINDS_OF_SOURCE = [/\.(c--|cmm|ir)$/i, /\.c$/i];
/** A comparison is misread without these. Other warnings are about the sources. */
const WARNINGS_SHOWN = new Set(["pass-failed", "pass-order"]);
const [NO_SOURCE, BAD_OPTION] = [5, 6];

/** One side's part in the comparison of one program. */
interface Task {
  readonly name: Trial["name"];
  readonly plan: Plan;
  readonly job: Job;
}

/** A folder stands for the sources directly in it. */
function jobsOf({ jobs }: Plan, { refuse }: Tools): Job[] {
  return jobs.flatMap((job) => {
    const folder = job.source && path.resolve(job.folder, job.source.replaceAll("\\", "/"));
    if (!folder || !fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return job;
    const files = fs.readdirSync(folder, { withFileTypes: true }).filter((entry) => !entry.isDirectory());
    const names = files.map(({ name }) => name).filter((name) => !name.startsWith("."));
    const kind = KINDS_OF_SOURCE.find((each) => names.some((name) => each.test(name)));
    if (!kind) return refuse(`the folder '${job.source}' holds no source`);
    const inFolder = (name: string): Job => ({ ...job, source: `${job.source!.replace(/[/\\]$/, "")}/${name}` });
    return names
      .filter((name) => kind.test(name))
      .toSorted()
      .map(inFolder);
  });
}

/** The sides take turns, so that neither has the warmer compiler. */
async function trialsOf(tasks: readonly Task[], tools: Tools): Promise<Trial[]> {
  const built: Built[] = [];
  const times = tasks.map(() => Infinity);
  for (let round = 0; round < BUILDS; round++) {
    for (const [at, { plan, job }] of tasks.entries()) {
      const started = performance.now();
      built[at] = tools.build(plan, job);
      times[at] = Math.min(times[at]!, performance.now() - started);
    }
  }
  const trials: Trial[] = [];
  for (const [at, each] of built.entries()) {
    const run = each.program ? await tools.run(each.program, each.timeout) : "it did not build";
    trials.push({ ...each, name: tasks[at]!.name, milliseconds: Math.round(1000 * times[at]!) / 1000, run });
  }
  return trials;
}

function sideOf({ program, milliseconds, run }: Trial): Side {
  const ended = typeof run === "string" || run.fault ? undefined : run;
  return {
    bytes: program?.bytes.length ?? null,
    instructions: ended?.instructions ?? null,
    milliseconds: program ? milliseconds : null,
    exitCode: ended?.exitCode ?? null,
  };
}

function compared(source: string, one: Trial, other: Trial): ComparedProgram {
  const [a, b] = [sideOf(one), sideOf(other)];
  const ratios = figuresOf((measure) => (a[measure] && b[measure] !== null ? b[measure] / a[measure] : null));
  return { source, ...judge(one, other), a, b, ratios };
}

/** Each message is shown once, though both sides may give it. */
function showMessages(trials: readonly Trial[], { reporter }: Tools): void {
  const all = trials.flatMap(({ result }) => result.diagnostics);
  const wanted = all.filter(({ severity, warning }) => severity === "error" || WARNINGS_SHOWN.has(warning?.name ?? ""));
  reporter.showMessages([...new Map(wanted.map((each) => [JSON.stringify(each), each])).values()]);
}

/** One set of options is compared with none. Gives the exit code: a failed build's, or 1 for any other fault. */
export async function compare(sets: readonly string[], tools: Tools): Promise<number> {
  const { reporter, line, world, refuse } = tools;
  if (sets.length > 2) refuse("--compare can be given once or twice");
  if (line.watch) refuse("--compare does not work with --watch");
  const [a = "", b = ""] = sets.length === 1 ? ["", sets[0]] : sets;
  const plans = [await tools.plan(a), await tools.plan(b)];
  const [jobs, others] = plans.map((plan) => jobsOf(plan, tools)) as [Job[], Job[]];
  if (jobs.length !== others.length || jobs.some(({ source }, at) => source !== others[at]!.source))
    refuse("both sides of --compare must have the same sources, so its value can hold only options");
  const programs: ComparedProgram[] = [];
  let exitCode = 0;
  for (const [at, job] of jobs.entries()) {
    const source = path.relative(world.folder, path.resolve(job.folder, job.source ?? "")).replaceAll("\\", "/");
    reporter.progress(`[${at + 1}/${jobs.length}] ${source}`);
    const tasks: Task[] = [
      { name: "A", plan: plans[0]!, job },
      { name: "B", plan: plans[1]!, job: others[at]! },
    ];
    const trials = await trialsOf(tasks, tools);
    const failure = trials.find(({ program }) => !program)?.result;
    if (failure?.exitCode === NO_SOURCE) refuse("--compare needs a folder of programs, or sources");
    if (failure?.printed !== undefined) refuse("--compare cannot be given with an option that only prints");
    showMessages(trials, tools);
    // Every program would fail in the same way.
    if (failure?.exitCode === BAD_OPTION && at === 0 && !line.json) return BAD_OPTION;
    programs.push(compared(path.isAbsolute(job.source ?? "") ? job.source! : source, trials[0]!, trials[1]!));
    exitCode ||= failure?.exitCode ?? (isSound(programs.at(-1)!) ? 0 : 1);
  }
  const comparison: Comparison = { a, b, programs, geometricMeans: geometricMeans(programs), exitCode };
  reporter.print(line.json ? `${JSON.stringify(comparison)}\n` : tableOf(comparison));
  return exitCode;
}
