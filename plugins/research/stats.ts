import render from "#generated/templates/research/stats.js";
import type { Plugin } from "../../core/index.js";
import { measure, type Measure } from "./measure.js";
import { LAST } from "./pass-control.js";

const name = "stats";

interface Tally {
  runs: number;
  milliseconds: number;
  /** Absent while no run has left a program that can be linked. Its gain goes to the next pass that does. */
  bytes: number | undefined;
  instructions: number;
}

type Cell = number | string | undefined;

function saving({ bytes: before }: Measure, { bytes: after }: Measure): number | undefined {
  return before === undefined || after === undefined ? undefined : before - after;
}

function tableOf(tallies: ReadonlyMap<string, Tally>, first: Measure, last: Measure): string {
  const width = Math.max(...["before", ...tallies.keys()].map(({ length }) => length));
  const cell = (value: Cell): string => String(value ?? "-").padStart(12);
  const row = (title: string, ...cells: Cell[]): string => title.padEnd(width) + cells.map(cell).join(" ");
  const total = (key: "runs" | "milliseconds"): number =>
    [...tallies.values()].reduce((sum, each) => sum + each[key], 0);
  const saved = { bytes: saving(first, last), instructions: first.instructions - last.instructions };
  const rowOf = ([title, { runs, milliseconds, bytes, instructions }]: [string, Tally]): string =>
    row(title, runs, milliseconds.toFixed(1), bytes, instructions);
  return render({
    heading: row("pass", "runs", "ms", "bytes", "instructions"),
    passes: [...tallies].map(rowOf),
    total: rowOf(["total", { runs: total("runs"), milliseconds: total("milliseconds"), ...saved }]),
    before: row("before", "", "", first.bytes, first.instructions),
    after: row("after", "", "", last.bytes, last.instructions),
  }).trimEnd();
}

/** --stats */
export const stats: Plugin = {
  name,
  apply(compilation) {
    const { options, hooks, diagnostics } = compilation;
    const wanted = options.declare({
      type: "flag",
      long: name,
      group: "research",
      help: "show the time that each pass takes, and the bytes and instructions that it saves",
    });
    let [started, elapsed] = [0, 0];
    // Observers are called in the order they were added, so these two clocks leave out the work of all the others.
    hooks.lowered.tap({ name, stage: -LAST }, (passes) => {
      if (wanted.value) passes.observe({ after: () => void (elapsed = performance.now() - started) });
    });
    hooks.lowered.tap({ name, stage: LAST }, (passes) => {
      if (!wanted.value) return;
      const tallies = new Map<string, Tally>();
      let first: Measure, last: Measure, linked: Measure;
      passes.observe({
        start: (program) => void (first = last = linked = measure(program, compilation)),
        before: () => void (started = performance.now()),
        after(pass, program, changed) {
          const tally = tallies.get(pass.name) ?? { runs: 0, milliseconds: 0, bytes: undefined, instructions: 0 };
          tallies.set(pass.name, tally);
          tally.runs++;
          tally.milliseconds += elapsed;
          const now = changed ? measure(program, compilation) : last;
          const saved = saving(linked, now);
          if (saved !== undefined) tally.bytes = (tally.bytes ?? 0) + saved;
          if (now.bytes !== undefined) linked = now;
          tally.instructions += last.instructions - now.instructions;
          last = now;
        },
        finish: () => diagnostics.note(tableOf(tallies, first, last)),
      });
    });
  },
};
