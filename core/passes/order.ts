// Puts passes in order. The built-in ones are ordered first, and those of other plugins then go in the gaps between.
import { failOption } from "../options/values.js";
import { type Ordered, type Phase, PHASES } from "./pass.js";

export interface Step extends Ordered {
  /** All that it answers to in a `before` or an `after`. */
  readonly names: readonly string[];
  readonly isBuiltIn: boolean;
}

export interface Order<Each> {
  readonly steps: readonly Each[];
  /** Those whose `phase`, `before` and `after` cannot all be met. */
  readonly torn: readonly Each[];
}

/** Gap n lies before the built-in step n. */
interface Window {
  first: number;
  last: number;
}

const isNamed = ({ names }: Step, by: readonly string[] | undefined): boolean =>
  by !== undefined && names.some((name) => by.includes(name));

const mustPrecede = (a: Step, b: Step): boolean => a !== b && (isNamed(a, b.after) || isNamed(b, a.before));

/** A step that ends its phase comes after all others of that phase. */
const rankOf = (phase: Phase, leaves?: Phase): number => 2 * PHASES.indexOf(phase) + (leaves ? 1 : 0);

/** Keeps the order of `steps`, except that a step moves ahead to meet a `before` or an `after`. */
function meetConstraints<Each extends Step>(steps: readonly Each[]): Each[] {
  const pushers = steps.filter((step) => step.before);
  const placed = new Set<Each>();
  const place = (step: Each, waiting: readonly Each[]): void => {
    if (placed.has(step)) return;
    if (waiting.includes(step)) {
      const cycle = [...waiting.slice(waiting.indexOf(step)), step].map(({ name }) => name).join(" after ");
      failOption(`the order of passes has a cycle: ${cycle}`);
    }
    for (const other of step.after ? steps : pushers) if (mustPrecede(other, step)) place(other, [...waiting, step]);
    placed.add(step);
  };
  for (const step of steps) place(step, []);
  return [...placed];
}

class Spine<Each extends Step> {
  readonly steps: readonly Each[];
  private readonly ranks = new Map<Each, number>();

  constructor(private readonly added: readonly Each[]) {
    let latest = 0;
    for (const step of added.filter(({ isBuiltIn }) => isBuiltIn)) {
      this.ranks.set(step, step.phase ? rankOf(step.phase, step.leaves) : latest);
      latest = Math.max(latest, this.ranks.get(step)!);
    }
    this.steps = meetConstraints([...this.ranks.keys()].toSorted((a, b) => this.ranks.get(a)! - this.ranks.get(b)!));
  }

  /** The gap before the first step of this rank or a later one. */
  gapBefore(rank: number): number {
    const at = this.steps.findIndex((step) => this.ranks.get(step)! >= rank);
    return at < 0 ? this.steps.length : at;
  }

  /** Where a step goes if nothing holds it: at the end of its phase or, if it has none, where it was added. */
  homeOf(step: Each): number {
    const later = step.phase ? [] : this.added.slice(this.added.indexOf(step));
    const at = this.steps.findIndex((each) => later.includes(each));
    return at < 0 ? this.steps.length : at;
  }

  /** A pass such as `thread-jumps` runs more than once, so of each name the run counts that leaves a gap open. */
  windowOf({ phase, leaves, before = [], after = [] }: Each): Window {
    const window = { first: 0, last: this.steps.length };
    if (phase) window.first = this.gapBefore(rankOf(phase));
    if (phase) window.last = this.gapBefore(rankOf(phase, leaves) + (leaves ? 0 : 1));
    const runsOf = (name: string): number[] => this.steps.flatMap(({ names }, at) => (names.includes(name) ? at : []));
    const [earlier, later] = [after, before].map((names) => names.map(runsOf).filter(({ length }) => length > 0));
    for (const runs of earlier!) window.first = Math.max(window.first, runs[0]! + 1);
    for (const runs of later!) window.last = Math.min(window.last, runs.find((at) => at >= window.first) ?? runs[0]!);
    for (const runs of earlier!)
      window.first = Math.max(window.first, (runs.findLast((at) => at < window.last) ?? -1) + 1);
    return window;
  }
}

/** `endsInValues` is set for a target that keeps virtual registers, which a step that names no phase does not expect. */
export function orderSteps<Each extends Step>(added: readonly Each[], endsInValues: boolean): Order<Each> {
  const spine = new Spine(added);
  const others = meetConstraints(added.filter(({ isBuiltIn }) => !isBuiltIn));
  const windows = others.map((step) => spine.windowOf(step));
  const gaps: number[] = [];
  const torn = new Set<Each>();
  others.forEach((step, at) => {
    const window = windows[at]!;
    for (let other = 0; other < at; other++)
      if (mustPrecede(others[other]!, step)) window.first = Math.max(window.first, windows[other]!.first);
    if (window.first > window.last) torn.add(step);
    const home = endsInValues && !step.phase ? spine.gapBefore(rankOf("lowered", "values")) : Infinity;
    const gap = Math.max(window.first, Math.min(window.last, spine.homeOf(step), home));
    gaps[at] = step.phase && torn.has(step) ? spine.windowOf({ ...step, before: [], after: [] }).last : gap;
  });
  for (let at = others.length - 1; at >= 0; at--) {
    for (let other = at + 1; other < others.length; other++)
      if (mustPrecede(others[at]!, others[other]!) && !torn.has(others[other]!))
        gaps[at] = Math.min(gaps[at]!, gaps[other]!);
  }
  const rankIn = ({ phase, leaves }: Each): number => (phase ? rankOf(phase, leaves) : 2 * PHASES.length);
  const inGap = (gap: number): Each[] =>
    meetConstraints(others.filter((_, at) => gaps[at] === gap).toSorted((a, b) => rankIn(a) - rankIn(b)));
  const steps = [...spine.steps.flatMap((step, gap) => [...inGap(gap), step]), ...inGap(spine.steps.length)];
  return { steps, torn: [...torn] };
}
