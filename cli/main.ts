import { Batch, type Session } from "./batch.js";
import { CommandLine } from "./command-line.js";
import { compareBuilds } from "./comparing.js";
import { Disk, hasChanged, type Stamps } from "./file-host.js";
import { launcherCommand } from "./launcher/write-launcher.js";
import { makePlan, type Job, type Plan } from "./plan.js";
import { failureOf, Reporter } from "./reporter.js";
import type { World } from "./world.js";

const SHORTEST_PAUSE = 25;
/** Keeps the watching of many files to a twentieth of the time. */
const PAUSE_PER_LOOK = 20;

const pause = (milliseconds = SHORTEST_PAUSE): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Looking at the files works alike on every system, on shared folders, and with editors that save by renaming. */
async function waitForChange(all: readonly Stamps[], signal: AbortSignal | undefined): Promise<void> {
  for (let start = Date.now(); !signal?.aborted && !all.some(hasChanged); start = Date.now())
    await pause(Math.max(SHORTEST_PAUSE, PAUSE_PER_LOOK * (Date.now() - start)));
}

/** Builds the plan's programs. Under --watch it builds each again when it changes, until the plan's own files do. */
async function follow(
  session: Session,
  plan: Plan,
  planInputs: Stamps,
): Promise<{ exitCode: number; isOver: boolean }> {
  const { world, line, reporter } = session;
  const inputs = new Map<Job, Stamps>();
  for (let stale = plan.jobs; ;) {
    const batch = new Batch(session, plan, planInputs);
    const exitCode = await batch.build(stale);
    if (!line.watch || batch.hasPrinted) return { exitCode, isOver: true };
    for (const [job, stamps] of batch.inputs) inputs.set(job, stamps);
    reporter.status("watching for changes");
    await waitForChange([planInputs, ...inputs.values()], world.signal);
    if (world.signal?.aborted) return { exitCode, isOver: true };
    await pause(); // An editor may still be writing.
    if (hasChanged(planInputs)) return { exitCode, isOver: false };
    stale = plan.jobs.filter((job) => hasChanged(inputs.get(job)!));
  }
}

/** Runs the command and gives its exit code. */
export async function main(args: readonly string[], world: World): Promise<number> {
  const disk = new Disk(world.variables);
  for (;;) {
    const line = new CommandLine(args);
    const reporter = new Reporter(world, line);
    const seen: Stamps = new Map();
    let failed = 0;
    const plan = await makePlan(line, world, disk, seen).catch((error: unknown): Plan => {
      const failure = failureOf(error);
      reporter.report(failure);
      failed = failure.exitCode;
      // No change to a file can mend a fault that lies in none.
      if (![...seen.values()].some(Boolean)) line.watch = false;
      return { plugins: [], files: new Map(), jobs: [] };
    });
    if (plan.launcherFolder) return launcherCommand(plan.launcherFolder, { world, line, disk, reporter });
    if (plan.compared?.length) return compareBuilds(args, plan.compared, { world, line, disk, reporter });
    const { exitCode, isOver } = await follow({ world, line, disk, reporter }, plan, seen);
    if (isOver) return failed || exitCode;
  }
}
