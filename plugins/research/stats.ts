import render from "#generated/templates/research/stats.js";
import type { Compilation, PassList, PassObserver, Phase, Plugin } from "../../core/index.js";
import type { PassStatistics, PassTotals, ProgramSize, Statistics } from "../../core/index.js";
import { measure } from "./measure.js";
import { LAST } from "./pass-control.js";

const name = "stats";

const NOTHING: PassTotals = { runs: 0, milliseconds: 0, bytesSaved: null, instructionsSaved: 0 };

type Cell = number | string | null;

function saving({ bytes: before }: ProgramSize, { bytes: after }: ProgramSize): number | null {
  return before === null || after === null ? null : before - after;
}

function sum(one: PassTotals, other: PassTotals): PassTotals {
  return {
    runs: one.runs + other.runs,
    milliseconds: Math.round(1000 * (one.milliseconds + other.milliseconds)) / 1000,
    bytesSaved: other.bytesSaved === null ? one.bytesSaved : (one.bytesSaved ?? 0) + other.bytesSaved,
    instructionsSaved: one.instructionsSaved + other.instructionsSaved,
  };
}

/** A pass that runs in several phases has one row. */
function tableOf({ passes, total, before, after }: Statistics): string {
  const byName = new Map<string, PassTotals>();
  for (const pass of passes) byName.set(pass.name, sum(byName.get(pass.name) ?? NOTHING, pass));
  const width = Math.max(...["before", ...byName.keys()].map(({ length }) => length));
  const cell = (value: Cell): string => String(value ?? "-").padStart(12);
  const row = (title: string, ...cells: Cell[]): string => title.padEnd(width) + cells.map(cell).join(" ");
  const rowOf = ([title, { runs, milliseconds, bytesSaved, instructionsSaved }]: [string, PassTotals]): string =>
    row(title, runs, milliseconds.toFixed(1), bytesSaved, instructionsSaved);
  return render({
    heading: row("pass", "runs", "ms", "bytes", "instructions"),
    passes: [...byName].map(rowOf),
    total: rowOf(["total", total]),
    before: row("before", "", "", before.bytes, before.instructions),
    after: row("after", "", "", after.bytes, after.instructions),
  }).trimEnd();
}

/** `stopped` gives the time at which the last pass ended. */
function observerOf(passes: PassList, compilation: Compilation, stopped: () => number): PassObserver {
  const tallies = new Map<string, PassStatistics>();
  let first: ProgramSize, last: ProgramSize, linked: ProgramSize;
  let phase: Phase;
  let [started, passedAtStart] = [0, 0];
  return {
    start(program) {
      first = last = linked = measure(program, compilation);
      passedAtStart = program.progress?.passed.length ?? 0;
    },
    before() {
      const { progress } = passes;
      phase = progress.phase;
      // When an optional pass has failed, all start again. The time is spent, but the savings are undone.
      if (progress.passed.length === passedAtStart) {
        last = linked = first;
        for (const [key, tally] of tallies) tallies.set(key, { ...tally, bytesSaved: null, instructionsSaved: 0 });
      }
      started = performance.now();
    },
    after(pass, program, changed) {
      const milliseconds = stopped() - started;
      const now = changed ? measure(program, compilation) : last;
      const saved = { bytesSaved: saving(linked, now), instructionsSaved: last.instructions - now.instructions };
      const key = `${phase} ${pass.name}`;
      const totals = sum(tallies.get(key) ?? NOTHING, { runs: 1, milliseconds, ...saved });
      tallies.set(key, { name: pass.name, phase, plugin: passes.ownerOf(pass)?.name ?? null, ...totals });
      if (now.bytes !== null) linked = now;
      last = now;
    },
    finish() {
      const { diagnostics, targets } = compilation;
      const all = [...tallies.values()];
      const total = { ...all.reduce(sum, NOTHING), bytesSaved: saving(first, last) };
      diagnostics.stats = { target: targets.chosen.name, passes: all, total, before: first, after: last };
      diagnostics.note(tableOf(diagnostics.stats));
    },
  };
}

/** --stats */
export const stats: Plugin = {
  name,
  apply(compilation) {
    const { options, hooks } = compilation;
    const wanted = options.declare({
      type: "flag",
      long: name,
      group: "research",
      help: "show the time that each pass takes, and the bytes and instructions that it saves",
    });
    let stopped = 0;
    // Observers are called in the order they were added, so these two clocks leave out the work of all the others.
    hooks.lowered.tap({ name, stage: -LAST }, (passes) => {
      if (wanted.value) passes.observe({ after: () => void (stopped = performance.now()) });
    });
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      if (wanted.value) passes.observe(observerOf(passes, compilation, () => stopped));
    });
  },
};
