/** Random choices that follow from a seed. */
export class Dice {
  constructor(private state: number) {}

  /** mulberry32 */
  protected random() {
    let t = (this.state = (this.state + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  }

  protected below(limit: number) {
    return Math.floor(this.random() * limit);
  }

  protected chance(share: number) {
    return this.random() < share;
  }

  protected pick<const Item>(items: readonly Item[]) {
    return items[this.below(items.length)]!;
  }

  protected several<Item>(count: number, make: (at: number) => Item) {
    const items: Item[] = [];
    for (let at = 0; at < count; at++) items.push(make(at));
    return items;
  }

  protected shuffled<Item>(items: readonly Item[]) {
    const left = [...items];
    return items.map(() => left.splice(this.below(left.length), 1)[0]!);
  }

  /** Follows one of the choices, as often as its weight says, and tries again if that comes to nothing. */
  protected choose<Result>(choices: [weight: number, make: () => Result | undefined][]): Result {
    const total = choices.reduce((sum, [weight]) => sum + weight, 0);
    for (;;) {
      let roll = this.random() * total;
      const result = choices.find(([weight]) => (roll -= weight) < 0)?.[1]();
      if (result !== undefined) return result;
    }
  }
}
