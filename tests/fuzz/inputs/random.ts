/** Seeded choices (Mulberry32). */
export class Random {
  constructor(private state: number) {}

  below(limit: number) {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  }

  chance(percent: number) {
    return this.below(100) < percent;
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }

  /** From `least` to `most` items. */
  some<Item>(least: number, most: number, make: (index: number) => Item) {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }

  weighted<Item>(choices: readonly (readonly [number, Item])[]) {
    let rest = this.below(choices.reduce((sum, [weight]) => sum + weight, 0));
    return choices.find(([weight]) => (rest -= weight) < 0)![1];
  }
}
