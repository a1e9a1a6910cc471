// Settles how every unit uses the stack, since each depends on those that it calls.
import type { PassContext, Procedure } from "../../../core/index.js";
import { analyse, append, FRAME_POINTER, liveness, wordsOf } from "../../../core/passes/index.js";
import type { Source, Unit } from "../source/units.js";
import { eitherUse, isSameUse, NO_USE, Reach, type StackUse, VARIES } from "./use.js";
import { type Callees, RETURN_ADDRESS, StackWalk } from "./walk.js";

/** Callees come before their callers, except within a cycle. */
function bottomUp(units: Iterable<Unit>): Unit[] {
  const order: Unit[] = [];
  const seen = new Set<Unit>();
  const path: [Unit | undefined, Iterator<Unit>][] = [[undefined, units[Symbol.iterator]()]];
  while (path.length > 0) {
    const [unit, rest] = path.at(-1)!;
    const next = rest.next();
    if (next.done && path.pop() && unit) order.push(unit);
    if (next.done || seen.has(next.value)) continue;
    seen.add(next.value);
    path.push([next.value, next.value.callees.values()]);
  }
  return order;
}

export class Stacks implements Callees {
  table = NO_USE;
  private readonly uses = new Map<Unit, StackUse>();
  private readonly walks = new Map<Unit, StackWalk>();
  private readonly context: PassContext;

  constructor(private readonly source: Source) {
    this.context = analyse(source.program, source.compilation);
    const order = bottomUp(source.units.values());
    const callers = new Map<Unit, Unit[]>();
    for (const unit of order) for (const callee of unit.callees) append(callers, callee, unit);
    for (const stale = new Set(order); stale.size > 0;) {
      const { table } = this;
      for (const unit of stale) {
        stale.delete(unit);
        if (this.revise(unit)) for (const caller of callers.get(unit) ?? []) stale.add(caller);
      }
      if (!isSameUse(table, this.table)) for (const unit of order) if (unit.callsPointers) stale.add(unit);
    }
  }

  useOf(unit: Unit): StackUse {
    return this.uses.get(unit) ?? NO_USE;
  }

  walkOf(unit: Unit): StackWalk {
    return this.walks.get(unit)!;
  }

  isInTable({ entry }: Unit): boolean {
    return this.source.addresses.table.has(entry);
  }

  /** Whether it finds its arguments in memory, and not as parameters. All that pointers lead to must agree. */
  takesArgumentsInMemory(unit: Unit): boolean {
    return (this.isInTable(unit) ? this.table : this.useOf(unit)).reach !== Reach.nothing;
  }

  /** Says whether its callers have something new to learn. */
  private revise(unit: Unit): boolean {
    const walk = new StackWalk(this.source, unit, this);
    this.walks.set(unit, walk);
    const old = this.useOf(unit);
    let use = eitherUse(old, walk.use);
    // A caller that removes the arguments itself may read them first.
    const leavesArguments = use.pops !== undefined && (use.pops === VARIES || use.pops < 4 * use.words);
    if (walk.writesArguments && leavesArguments) use = eitherUse(use, { reach: Reach.arguments });
    if (walk.isExposed || walk.lendsFrame) use = eitherUse(use, this.useOutOfSight(unit, walk));
    const procedure = this.procedureOf(unit);
    const declared = Math.max(procedure ? wordsOf(procedure) : 0, (use.pops ?? 0) / 4);
    if (use.words > declared) use = eitherUse(use, { overreach: use.words });
    this.uses.set(unit, use);
    if (this.isInTable(unit)) this.table = eitherUse(this.table, use);
    return !isSameUse(old, use);
  }

  /** The optimiser's analyses follow copies of the pointers, and may prove that they stay out of the callers' frames. */
  private useOutOfSight(unit: Unit, walk: StackWalk): Partial<StackUse> {
    const procedure = this.procedureOf(unit);
    if (!procedure) return { reach: Reach.callers };
    const { summary, slots } = this.context.get(liveness, procedure);
    const { seesCallers, reads, mayWrite, extent } = summary.call;
    if (slots.reachesLinks) walk.faults.set(unit.entry, RETURN_ADDRESS);
    if (!walk.isExposed) return { reach: Reach.arguments };
    const goesFurther = seesCallers || (reads & FRAME_POINTER) !== 0 || !Number.isFinite(extent);
    return {
      reach: goesFurther ? Reach.callers : Reach.arguments,
      words: goesFurther ? 0 : Math.ceil(extent / 4),
      keepsFramePointer: !(mayWrite & FRAME_POINTER),
    };
  }

  private procedureOf({ entry, symbol }: Unit): Procedure | undefined {
    const step = this.source.steps.all[entry]!;
    const chunk = step.kind === "instruction" ? step.chunk : undefined;
    return chunk?.kind === "procedure" && chunk.symbol === symbol ? chunk : undefined;
  }
}
