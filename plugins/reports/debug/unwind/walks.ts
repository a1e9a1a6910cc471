// Walks from every entry of a program, until what each call does is settled.
import type { Code } from "./code.js";
import { eitherOutcome, type Outcome, Walk } from "./walk.js";

export class Walks {
  /** By their entries. */
  readonly all = new Map<number, Walk>();
  private readonly outcomes = new Map<number, Outcome>();
  /** The entries whose walks have used what is known of each. */
  private readonly users = new Map<number, Set<number>>();
  private readonly waiting = new Set<number>();

  constructor(private readonly code: Code) {}

  /** Walks from these, and from all that they call. */
  add(entries: Iterable<number>): void {
    for (const entry of entries) this.waiting.add(entry);
    for (const entry of this.waiting) {
      this.waiting.delete(entry);
      this.walkFrom(entry);
    }
  }

  outcomeOf(entry: number): Outcome | undefined {
    return this.outcomes.get(entry);
  }

  private walkFrom(entry: number): void {
    const walk = new Walk(this.code, entry, (callee) => {
      this.users.set(callee, (this.users.get(callee) ?? new Set<number>()).add(entry));
      if (!this.all.has(callee) && callee !== entry) this.waiting.add(callee);
      return this.outcomes.get(callee);
    });
    this.all.set(entry, walk);
    const old = this.outcomes.get(entry);
    const outcome = walk.outcome && eitherOutcome(old, walk.outcome);
    if (!outcome || (old?.keeps === outcome.keeps && old.removes === outcome.removes)) return;
    this.outcomes.set(entry, outcome);
    for (const user of this.users.get(entry) ?? []) this.waiting.add(user);
  }
}
