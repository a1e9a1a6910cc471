// Cells that hold all the values that a register or a piece of memory can ever have, and the rules between them.
import type { Position } from "../../source/source-file.js";
import { NUMBER, type Region } from "./regions.js";
import { exactly, joined, type Span, widened } from "./spans.js";

/** Thrown where the proof fails. The message says what the program may do. */
export class Doubt {
  constructor(
    readonly message: string,
    readonly position?: Position | undefined,
  ) {}
}

export type Watcher = (region: Region, span: Span) => void;

/** How often a span may grow before it is widened. */
const PATIENCE = 3;

export class Cell {
  /** For each region, the offsets in it. */
  readonly values = new Map<Region, Span>();
  readonly watchers: Watcher[] = [];
  /** The cells that are copied into this one. */
  readonly sources: Cell[] = [];
  /** It gets values other than by copying. */
  isComputed = false;
  /** The one number that it holds, where that is plain from the start. */
  constant: number | undefined;
  /** Most values never become an address, so their rules wait here until something watches the cell. */
  rules: (() => void)[] | undefined = [];
  growth: Map<Region, number> | undefined;
}

export class Network {
  private readonly waiting: (() => void)[] = [];
  private readonly changed = new Map<Cell, Set<Region>>();
  private readonly numbers = new Map<number, Cell>();

  /** It gives up after this many steps. */
  constructor(private budget: number) {}

  number(value: number): Cell {
    let cell = this.numbers.get(value | 0);
    if (!cell) this.numbers.set(value | 0, (cell = this.holding(NUMBER, exactly(value))));
    cell.constant = value | 0;
    return cell;
  }

  holding(region: Region, span: Span): Cell {
    const cell = new Cell();
    cell.values.set(region, span);
    cell.isComputed = true;
    return cell;
  }

  /** A cell that `rule` fills. */
  computed(rule: (add: Watcher, cell: Cell) => void): Cell {
    const cell = new Cell();
    cell.isComputed = true;
    this.whenWatched(cell, () => rule((region, span) => this.add(cell, region, span), cell));
    return cell;
  }

  union(...cells: Cell[]): Cell {
    const all = new Cell();
    for (const cell of cells) this.copy(cell, all);
    return all;
  }

  copy(from: Cell, to: Cell): void {
    if (from === to || to.sources.at(-1) === from) return;
    to.sources.push(from);
    this.whenWatched(to, () => this.watch(from, (region, span) => this.add(to, region, span)));
  }

  whenWatched(cell: Cell, rule: () => void): void {
    (cell.rules ?? this.waiting).push(rule);
  }

  later(work: () => void): void {
    this.waiting.push(work);
  }

  /** The watcher hears of what the cell holds, now and whenever that grows. */
  watch(cell: Cell, watcher?: Watcher): void {
    for (const rule of cell.rules ?? []) this.waiting.push(rule);
    cell.rules = undefined;
    if (!watcher) return;
    cell.watchers.push(watcher);
    for (const [region, span] of cell.values) watcher(region, span);
  }

  spend(): void {
    if (--this.budget < 0) throw new Doubt("it has too many addresses to follow");
  }

  add(cell: Cell, region: Region, span: Span): void {
    this.spend();
    const old = cell.values.get(region);
    let grown = old ? joined(old, span) : span;
    if (grown === old) return;
    if (old) {
      const count = ((cell.growth ??= new Map()).get(region) ?? 0) + 1;
      cell.growth.set(region, count);
      if (count > PATIENCE) grown = widened(old, grown);
    }
    cell.values.set(region, grown);
    if (cell.watchers.length > 0) this.changed.set(cell, (this.changed.get(cell) ?? new Set()).add(region));
  }

  /** Applies the rules until nothing grows. */
  settle(): void {
    const { waiting, changed } = this;
    while (waiting.length > 0) waiting.pop()!();
    for (const [cell, regions] of changed) {
      changed.delete(cell);
      for (const region of regions) for (const watcher of cell.watchers) watcher(region, cell.values.get(region)!);
      while (waiting.length > 0) waiting.pop()!();
    }
  }
}

/** The numbers that are copied into a watched cell, if it gets nothing else. A span would blur them. */
export function constantsIn(cell: Cell): number[] | undefined {
  const [seen, found] = [new Set([cell]), [] as number[]];
  for (const { constant, isComputed, sources } of seen) {
    if (constant !== undefined) found.push(constant);
    else if (isComputed) return undefined;
    else for (const source of sources) seen.add(source);
  }
  return found;
}
