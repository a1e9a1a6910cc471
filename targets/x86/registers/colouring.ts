import { AX, BP, BX, CX, DI, DX, FIRST_VIRTUAL, type Procedure, SI } from "../../../core/index.js";
import { COSTS, type Costs, isWrittenIn, type Life } from "./lives.js";
import { type Occupancy, SIX_REGISTERS, type Span } from "./occupancy.js";
import { addRanges, lengthOf, overlap, type Ranges } from "./ranges.js";

export const IN_MEMORY = -1;
export const PREFERENCE: readonly number[] = [AX, DX, CX, BX, SI, DI, BP];

/** Virtual registers that are copied to one another and are never live together, and so can share a place. */
export interface Group {
  members: Life[];
  ranges: Ranges;
  allowed: number;
  weight: number;
  register: number;
  /** The calls that it is pushed and popped around. */
  saves: Span[];
  /** The group that it has been split from, which its place in memory belongs to. */
  whole: Group | undefined;
}

function groupOf(life: Life, whole?: Group): Group {
  const { ranges, allowed, weight } = life;
  return { members: [life], ranges, allowed, weight, register: IN_MEMORY, saves: [], whole };
}

/** A value that lives no longer than this gains nothing from memory, since it needs a register to get there. */
const SHORTEST_LIFE = 4;

function densestFirst(groups: readonly Group[]): Group[] {
  const ranked = groups.map((group) => {
    const length = lengthOf(group.ranges);
    // Of the short ones, those with the least choice go first, so that an address leaves a byte its register.
    const urgency = length > SHORTEST_LIFE ? 0 : (group.allowed & SIX_REGISTERS) === SIX_REGISTERS ? 1e9 : 2e9;
    return { group, density: group.weight / (length + 8) + urgency };
  });
  return ranked.toSorted((a, b) => b.density - a.density).map(({ group }) => group);
}

/** Gives registers to the values that gain most from one for the time that they hold it. */
export class Colouring {
  /** By the number of a virtual register. */
  readonly groups: (Group | undefined)[];
  /** The savable registers that are in use. */
  saved = 0;
  /** The lives that have been left in memory and are yet to be dealt with. */
  readonly spilled: Life[] = [];
  private readonly owners: (Group | undefined)[][] = [];
  private readonly costs: Costs;
  private readonly prices = new Float64Array(8);

  constructor(
    procedure: Procedure,
    private readonly lives: readonly (Life | undefined)[],
    readonly occupancy: Occupancy,
    private readonly often: Float64Array,
  ) {
    this.costs = COSTS[procedure.goal];
    this.groups = lives.map((life) => life && groupOf(life));
    this.coalesce();
    const distinct = this.groups.filter((group, number): group is Group => group?.members[0]!.number === number);
    for (const group of densestFirst(distinct)) this.place(group);
  }

  /** Those that are pushed and popped around some call. */
  savingGroups(): Group[] {
    return this.groups.filter(
      (group, number): group is Group => !!group && group.saves.length > 0 && group.members[0]!.number === number,
    );
  }

  /** The group that has a register at a point. */
  ownerOf(register: number, point: number): Group | undefined {
    this.owners[register] ??= this.findOwners(register);
    return this.owners[register][point];
  }

  /** Takes a group's register for good use elsewhere. `reserve` marks it taken before the group looks for another. */
  evict(group: Group, reserve: () => void): void {
    this.mark(group, false);
    group.register = IN_MEMORY;
    group.saves = [];
    reserve();
    this.place(group);
  }

  private findOwners(register: number): (Group | undefined)[] {
    const owners = new Array<Group | undefined>(this.occupancy.taken.length);
    for (const group of new Set(this.groups)) {
      if (group?.register !== register) continue;
      for (let index = 0; index < group.ranges.length; index += 2)
        owners.fill(group, group.ranges[index], group.ranges[index + 1]! + 1);
    }
    return owners;
  }

  private coalesce(): void {
    const copies: [number, number, number][] = [];
    for (const life of this.lives) {
      if (!life) continue;
      const { hints, number } = life;
      for (let index = 0; index < hints.length; index += 2)
        if (hints[index]! > number) copies.push([number, hints[index]!, hints[index + 1]!]);
    }
    for (const [first, second, saving] of copies.toSorted((a, b) => b[2] - a[2])) {
      let [kept, merged] = [this.groups[first]!, this.groups[second]!];
      if (kept !== merged) {
        if (!(kept.allowed & merged.allowed) || overlap(kept.ranges, merged.ranges)) continue;
        if (kept.members.length < merged.members.length) [kept, merged] = [merged, kept];
        if (kept.members.length === 1) kept.ranges = kept.ranges.slice();
        addRanges(kept.ranges, merged.ranges);
        kept.allowed &= merged.allowed;
        kept.weight += merged.weight;
        for (const member of merged.members) {
          kept.members.push(member);
          this.groups[member.number] = kept;
        }
      }
      // The copy goes away in memory as well.
      kept.weight -= 2 * saving;
    }
  }

  private place(group: Group): void {
    const register = this.choose(group);
    if (register !== IN_MEMORY) {
      group.register = register;
      this.saved |= this.occupancy.savable & (1 << register);
      return this.mark(group, true);
    }
    if (group.members.length === 1) return void this.spilled.push(group.members[0]!);
    const parts = group.members.map((member) => (this.groups[member.number] = groupOf(member, group)));
    for (const part of densestFirst(parts)) this.place(part);
  }

  private mark(group: Group, isTaken: boolean): void {
    const { ranges, register } = group;
    const { taken } = this.occupancy;
    const bit = 1 << register;
    for (let index = 0; index < ranges.length; index += 2) {
      const last = ranges[index + 1]!;
      for (let point = ranges[index]!; point <= last; point++)
        taken[point] = isTaken ? taken[point]! | bit : taken[point]! & ~bit;
      this.owners[register]?.fill(isTaken ? group : undefined, ranges[index], last + 1);
    }
  }

  /** The cheapest register that is free, unless memory is cheaper. */
  private choose(group: Group): number {
    const { taken, clobbered, savable } = this.occupancy;
    const { prices, costs } = this;
    const { ranges } = group;
    let free = group.allowed & (SIX_REGISTERS | savable);
    const crossed: [number, Span][] = [];
    prices.fill(0);
    for (let index = 0; index < ranges.length && free; index += 2) {
      const [first, last] = [ranges[index]!, ranges[index + 1]!];
      for (let point = first; point <= last && free; point++) {
        free &= ~taken[point]!;
        const lost = point & 1 ? clobbered[point >> 1]! & free : 0;
        if (!lost) continue;
        const span = this.occupancy.spanOf(point >> 1);
        if (
          !span ||
          2 * span.first < first ||
          2 * span.last + 1 > last ||
          group.members.some((life) => isWrittenIn(life, span))
        )
          free &= ~lost;
        else {
          crossed.push([lost, span]);
          for (let register = 0; register < 8; register++)
            if (lost & (1 << register)) prices[register]! += costs.save * this.often[point >> 1]!;
        }
      }
    }
    if (!free) return IN_MEMORY;
    const savings = this.savings(group);
    let arrival = 0;
    let inMemory = group.weight + costs.frame;
    for (const member of group.members) {
      arrival += member.arrival;
      if (member.parameter) inMemory = group.weight;
    }
    let best = IN_MEMORY;
    for (const register of PREFERENCE) {
      const bit = 1 << register;
      if (!(free & bit)) continue;
      if (savable & bit) prices[register]! += Math.max(arrival, 0) + (this.saved & bit ? 0 : costs.save);
      if (best < 0 || prices[register]! - savings[register]! < prices[best]! - savings[best]!) best = register;
    }
    if (prices[best]! >= inMemory) return IN_MEMORY;
    if (crossed.length > 0) group.saves = crossed.filter(([lost]) => lost & (1 << best)).map(([, span]) => span);
    return best;
  }

  /** For each register, what the copies cost that it would make needless. */
  private savings({ members }: Group): number[] {
    const savings = [0, 0, 0, 0, 0, 0, 0, 0];
    for (const { hints } of members) {
      for (let index = 0; index < hints.length; index += 2) {
        const other = hints[index]!;
        const register = other < FIRST_VIRTUAL ? other : this.groups[other]!.register;
        if (register >= 0) savings[register]! += hints[index + 1]!;
      }
    }
    return savings;
  }
}
