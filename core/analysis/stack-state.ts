// Where (E)SP points, and which registers and pushed words hold addresses in the stack.
// A place is a distance from (E)SP at the entry: the return address lies at 0, and what is pushed below that.

/** The caller's (E)BP. */
export const OUTER = Infinity;
/** May be an address in the stack, but nothing says which. */
export const ANYWHERE = -Infinity;

/** A place, `OUTER` or `ANYWHERE`; undefined for a value that is no address in the stack. */
export type Held = number | undefined;

export const isPlace = (held: Held): held is number => Number.isFinite(held);

export class StackState {
  constructor(
    /** The highest that (E)SP can be. */
    public top: number,
    /** By number. (E)SP's own entry is unused. */
    readonly registers: Held[],
    /** The pushed words that hold such addresses, by their places. */
    readonly words: Map<number, number>,
    /** At this place the stack may hold more than has been counted, such as arguments that a callee has left. */
    public gap?: number | undefined,
  ) {}

  copy(): StackState {
    return new StackState(this.top, this.registers.slice(), new Map(this.words), this.gap);
  }

  moveTo(top: number): void {
    this.top = top;
    if (this.gap !== undefined) this.gap = Math.max(this.gap, top);
    for (const place of this.words.keys()) if (place < top) this.words.delete(place);
  }

  /** Makes this state cover another too. Says whether that changed it. */
  cover(other: StackState): boolean {
    const before = this.describe();
    const top = Math.max(this.top, other.top);
    const gaps = [this.gap, other.gap, this.top === other.top ? undefined : top].filter((gap) => gap !== undefined);
    this.top = top;
    this.gap = gaps.length > 0 ? Math.max(...gaps, top) : undefined;
    other.registers.forEach((held, number) => held === this.registers[number] || (this.registers[number] = ANYWHERE));
    for (const place of [...this.words.keys(), ...other.words.keys()])
      if (this.words.get(place) !== other.words.get(place)) this.words.set(place, ANYWHERE);
    return this.describe() !== before;
  }

  private describe(): string {
    return `${this.top} ${this.gap} ${this.registers.join()} ${[...this.words].join()}`;
  }
}
