// How far a program has come through the passes, so that one read from IR text can go on from there.
import type { Findings } from "../analysis/findings.js";
import { type Pass, type PassGroup, type Phase, PHASES } from "./pass.js";

export interface Progress {
  /** The form that the program is in. */
  readonly phase: Phase;
  /** The names of the passes that have run, in order. A group's further rounds are not listed. */
  readonly passed: readonly string[];
  /** What was proved on the way, and the code may no longer show. */
  readonly findings?: Pick<Findings, "frozen" | "indexedInside" | "ranges"> | undefined;
}

export const UNSTARTED: Progress = { phase: "lowered", passed: [] };

export function laterPhase(one: Phase, other: Phase = one): Phase {
  return PHASES.indexOf(other) > PHASES.indexOf(one) ? other : one;
}

export interface Remainder {
  readonly groups: PassGroup[];
  /** The passes that have not run, and belong to a phase that is over. */
  readonly missed: Pass[];
}

/** What is left of a schedule. `isNeeded` names the passes that run however late it is. */
export function remainderOf(
  schedule: readonly PassGroup[],
  progress: Progress,
  isNeeded: (pass: Pass) => boolean,
): Remainder {
  const passed = [...progress.passed];
  const hasRun = ({ name }: Pass): boolean =>
    passed.includes(name) && passed.splice(passed.indexOf(name), 1).length > 0;
  const isOver = ({ phase }: PassGroup): boolean => !!phase && laterPhase(phase, progress.phase) !== phase;
  const lastOver = schedule.findLastIndex(isOver);
  const missed: Pass[] = [];
  const groups = schedule.filter(({ passes }, at) => {
    const waiting = passes.filter((pass) => !hasRun(pass));
    if (at > lastOver || waiting.some(isNeeded)) return waiting.length > 0;
    missed.push(...waiting);
    return false;
  });
  return { groups, missed };
}
