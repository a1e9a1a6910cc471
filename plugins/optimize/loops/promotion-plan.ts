// Chooses the cells of a loop that are to live in registers, and how memory is kept in step with each.
import type { Instruction, PassContext } from "../../../core/index.js";
import type { Body, Place, Places } from "../../../core/passes/index.js";
import { frequencies, isProvedInside, liveness, places, STATUS_FLAGS } from "../../../core/passes/index.js";
import { windowOf } from "./guards.js";
import type { Cell, Use } from "./loop-memory.js";
import type { Region, RegionEditor } from "./regions.js";

/** In instructions. A read of what the loop has stored waits for that store. */
const COST = { read: 1, readAfterStore: 4, store: 1, guard: 1, acrossCall: 1 };
/** More would only push one another out of the registers. */
const MOST_CELLS = 6;

export interface Promoted extends Cell {
  /** Each change goes to memory at once. Otherwise it goes there before the `rivals`, and when the loop is left. */
  readonly writesThrough: boolean;
  /** The other uses that may reach it. */
  readonly rivals: readonly Use[];
  /** Those stores that reach it only if they leave their windows. */
  readonly unlikely: readonly Use[];
}

export class Plan {
  readonly promoted: Promoted[] = [];
  /** For each store that gets a guard, the place that it is expected to stay in. */
  readonly windows = new Map<Use, Place>();
  private readonly model: Places;
  private readonly body: Body;
  private readonly often: Float64Array;

  constructor(
    private readonly region: Region,
    private readonly uses: readonly Use[],
    private readonly editor: RegionEditor,
    context: PassContext,
  ) {
    this.model = context.get(places, editor.procedure);
    this.body = context.get(liveness, editor.procedure);
    this.often = context.get(frequencies, editor.procedure);
  }

  choose(cells: readonly Cell[]): void {
    for (const cell of cells.toSorted((a, b) => this.gainOf(b) - this.gainOf(a))) {
      const clashes = (other: Cell): boolean =>
        (cell.isWritten || other.isWritten) && this.model.mayOverlap(cell.place, other.place);
      if (this.promoted.length < MOST_CELLS && !this.promoted.some(clashes)) this.consider(cell);
    }
  }

  private timesOf(nodes: readonly { at: number }[]): number {
    const { of } = this.editor.flow.blocks;
    return [...new Set(nodes.map(({ at }) => at))].reduce((sum, at) => sum + this.often[of[at]!]!, 0);
  }

  private gainOf({ uses, isWritten }: Cell): number {
    const stores = uses.filter(({ writes }) => writes);
    const reads = uses.filter(({ at, writes }) => !writes || this.editor.flow.effects[at]!.readsMemory);
    // Of several reads in one turn, only the first has to wait.
    const waits = isWritten ? Math.min(this.timesOf(reads), this.timesOf(stores)) : 0;
    return (
      this.timesOf(reads) * COST.read + waits * (COST.readAfterStore - COST.read) + this.timesOf(stores) * COST.store
    );
  }

  private consider(cell: Cell): void {
    const { place, isWritten } = cell;
    const others = this.uses.filter(
      (use) => (use.writes || isWritten) && !cell.uses.includes(use) && this.model.mayOverlap(use.place, place),
    );
    const windows = new Map(others.map((use) => [use, this.windowFor(use, cell)]));
    const [unlikely, rivals] = [others.filter((use) => windows.get(use)), others.filter((use) => !windows.get(use))];
    const entries = this.timesOf(this.region.entries.map(({ from }) => ({ at: Math.max(from, 0) }))) / 2;
    const [now, later] = [this.timesOf(cell.uses.filter(({ writes }) => writes)), this.timesOf(rivals) + entries];
    const writesThrough = isWritten && (now <= later || !isProvedInside(place));
    const calls = this.region.instructions.filter((at) => this.editor.flow.effects[at]!.flow === "call");
    const cost =
      entries * COST.read +
      (isWritten ? (writesThrough ? now : later) * COST.store : 0) +
      this.timesOf(rivals.filter(({ writes }) => writes)) * (isWritten ? COST.readAfterStore : COST.read) +
      this.timesOf(unlikely.filter((use) => !this.windows.has(use))) * COST.guard +
      this.timesOf(calls.map((at) => ({ at }))) * COST.acrossCall;
    if (cost >= this.gainOf(cell)) return;
    this.promoted.push({ ...cell, writesThrough, rivals, unlikely });
    for (const use of unlikely) this.windows.set(use, windows.get(use)!);
  }

  /** The window of a store, if it can have one that leaves out this cell and those that rely on it already. */
  private windowFor(use: Use, cell: Cell): Place | undefined {
    const { at, operand, place, writes } = use;
    const { flow, procedure } = this.editor;
    const { written, site } = flow.nodes[at] as Instruction;
    const { stackDelta } = flow.effects[at]!;
    const isRare = this.timesOf([use]) < this.often[this.region.loop.head]! / 100;
    if (!operand || !writes || written || site || stackDelta !== 0 || isRare || procedure.bits !== 32) return undefined;
    if (this.body.liveBefore(at) & STATUS_FLAGS) return undefined;
    const relying = this.promoted.filter(({ unlikely }) => unlikely.includes(use));
    return windowOf(
      operand,
      place,
      [cell, ...relying].map((each) => each.place),
    );
  }
}
