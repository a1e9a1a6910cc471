import type { Option } from "./spec.js";

declare const opaque: unique symbol;

/** The value of every option at one point of the source. Two snapshots are identical if nothing was set between. */
export type OptionState = { readonly [opaque]: true };

/** Holds the values in an array that is copied at each change, since changes are rare and snapshots frequent. */
export class Store {
  values: readonly unknown[] = [];
  private count = 0;

  add<Value>(initial: Value | (() => Value)): Option<Value> {
    return new Cell(this, this.count++, typeof initial === "function" ? (initial as () => Value) : () => initial);
  }

  get state(): OptionState {
    return this.values as unknown as OptionState;
  }

  set state(state: OptionState) {
    this.values = state as unknown as readonly unknown[];
  }

  write(index: number, value: unknown): void {
    if (this.values[index] === value) return;
    this.values = Array.from({ length: this.count }, (_, each) => (each === index ? value : this.values[each]));
  }

  restore(options: readonly Option<unknown>[], state: OptionState): void {
    const earlier = state as unknown as readonly unknown[];
    for (const { index } of options as Cell<unknown>[]) this.write(index, earlier[index]);
  }
}

class Cell<Value> implements Option<Value> {
  constructor(
    private readonly store: Store,
    readonly index: number,
    private readonly initial: () => Value,
  ) {}

  get value(): Value {
    return (this.store.values[this.index] as Value | undefined) ?? this.initial();
  }

  get given(): boolean {
    return this.store.values[this.index] !== undefined;
  }

  set(value: Value | undefined): void {
    this.store.write(this.index, value);
  }
}
