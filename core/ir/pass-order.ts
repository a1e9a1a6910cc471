import { ExitCode, fail } from "../diagnostics/compile-error.js";

export interface Ordered {
  readonly name: string;
  /** Names that are not in the list are ignored, so that any plugin can be left out. */
  readonly before?: readonly string[] | undefined;
  readonly after?: readonly string[] | undefined;
}

/**
 * Keeps the order of `steps`, except that a step moves ahead to meet a constraint.
 * `namesOf` lists the names that a step answers to.
 */
export function orderSteps<Step extends Ordered>(steps: readonly Step[], namesOf: (step: Step) => string[]): Step[] {
  const named = (names: readonly string[] | undefined, step: Step): boolean =>
    names !== undefined && namesOf(step).some((name) => names.includes(name));
  const pushers = steps.filter((step) => step.before);
  const placed = new Set<Step>();
  const place = (step: Step, waiting: readonly Step[]): void => {
    if (placed.has(step)) return;
    if (waiting.includes(step)) {
      const cycle = [...waiting.slice(waiting.indexOf(step)), step].map(({ name }) => name).join(" after ");
      fail(`the order of passes has a cycle: ${cycle}`, undefined, ExitCode.badOption);
    }
    for (const other of step.after ? steps : pushers) {
      if (other !== step && (named(step.after, other) || named(other.before, step))) place(other, [...waiting, step]);
    }
    placed.add(step);
  };
  for (const step of steps) place(step, []);
  return [...placed];
}
