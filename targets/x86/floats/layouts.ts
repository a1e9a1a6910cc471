// Chooses which variables are on the x87 stack where paths meet.
import { type Blocks, type NaturalLoop, type NaturalLoops } from "../../../core/passes/index.js";
import type { FloatStack, Layout } from "./float-stack.js";
import { isVariable, type Lives, readBy, setBy } from "./lives.js";
import type { Name, Step } from "./steps.js";
import type { Variable } from "./variables.js";

/** How many turns a loop is taken to make. */
const TURNS = 8;

interface LoopUse {
  readonly weights: Map<Variable, number>;
  /** Those that get a new value in a register, and those that get one in memory. */
  readonly assigned: Set<Name>;
  readonly stored: Set<Name>;
  hasBarrier: boolean;
  readonly steps: Step[];
}

export class Layouts {
  constructor(
    private readonly blocks: Blocks,
    private readonly loops: NaturalLoops,
    private readonly steps: readonly (readonly Step[] | undefined)[],
    private readonly lives: Lives,
    private readonly places: number,
  ) {}

  /** The layout for a block, as near as may be to the stack of the first path that comes to it. */
  choose(block: number, stack: FloatStack): Layout {
    const live = this.lives.entering[block]!;
    const running = [...live].filter((name) => !isVariable(name));
    const held = stack.values.flatMap((value) => stack.namesOf(value)).filter((name) => live.has(name));
    // Another path may bring a signalling NaN, which must not be loaded and stored again.
    const mayHold = (name: Name): name is Variable => isVariable(name) && name.isQuiet;
    const loop = this.loops.of(block);
    const use = loop?.head === block ? this.useIn(loop) : undefined;
    const most = this.places - running.length - 2;
    const wanted = use ? this.forLoop(use, [...live].filter(mayHold), held) : held.filter(mayHold);
    const chosen = new Set<Name>([...running, ...wanted.slice(0, most)]);
    const names = [...new Set([...held, ...chosen])].filter((name) => chosen.has(name));
    const isUnsaved = (name: Variable): boolean => stack.unsaved.has(name) || !!use?.assigned.has(name);
    return { names, unsaved: new Set(names.filter(isVariable).filter(isUnsaved)) };
  }

  /** First those that one turn hands to the next. Then, while there is room, those that are held already. */
  private forLoop(use: LoopUse, live: readonly Variable[], held: readonly Name[]): Variable[] {
    const { weights, assigned, stored, steps, hasBarrier } = use;
    const suiting = live
      .filter((each) => !stored.has(each))
      .sort((a, b) => (weights.get(b) ?? 0) - (weights.get(a) ?? 0));
    const needs = (step: Step): number =>
      [...this.lives.after.get(step)!].filter((name) => !isVariable(name) || assigned.has(name)).length;
    const spare = hasBarrier ? 0 : this.places - 1 - steps.reduce((most, step) => Math.max(most, needs(step)), 0);
    const passing = suiting.filter((each) => !assigned.has(each) && held.includes(each));
    return [...suiting.filter((each) => assigned.has(each)), ...passing.slice(0, Math.max(spare, 0))];
  }

  private useIn(loop: NaturalLoop): LoopUse {
    const { blocks, loops } = this;
    const use: LoopUse = { weights: new Map(), assigned: new Set(), stored: new Set(), hasBarrier: false, steps: [] };
    for (const block of blocks.successors.keys()) {
      if (!loops.holds(loop, block)) continue;
      const weight = TURNS ** (loops.of(block)!.depth - loop.depth);
      for (const step of this.steps
        .slice(blocks.starts[block], blocks.starts[block + 1])
        .flatMap((each) => each ?? [])) {
        use.steps.push(step);
        use.hasBarrier ||= step.kind === "barrier";
        for (const name of setBy(step)) (step.kind === "copy" ? use.assigned : use.stored).add(name);
        for (const name of [...readBy(step), ...setBy(step)].filter(isVariable))
          use.weights.set(name, (use.weights.get(name) ?? 0) + weight);
      }
    }
    return use;
  }
}
