/**
 * What the world has answered a program, so that it can be run again to the same point. That is how a program waits for
 * input in a browser that cannot suspend WebAssembly, since a static server gives a worker no shared memory to wait on.
 */
export class Journal {
  /** A loop that watches the clock gets the same answer many times over. */
  private readonly entries: { answer: Uint8Array; times: number }[] = [];
  private index = 0;
  private repeats = 0;
  private behind = 0;
  private total = 0;

  /** Whether the program is doing again what it has done before. */
  get isReplaying(): boolean {
    return this.behind > 0;
  }

  rewind(): void {
    [this.index, this.repeats, this.behind] = [0, 0, this.total];
  }

  /** Gives what `ask` gave at this point before, or else asks. */
  answer(ask: () => Uint8Array): Uint8Array {
    if (this.isReplaying) return this.recall();
    const answer = ask();
    const last = this.entries.at(-1);
    if (last?.answer.length === answer.length && last.answer.every((byte, at) => byte === answer[at])) last.times++;
    else this.entries.push({ answer, times: 1 });
    this.total++;
    return answer;
  }

  private recall(): Uint8Array {
    const { answer, times } = this.entries[this.index]!;
    this.behind--;
    if (++this.repeats === times) [this.index, this.repeats] = [this.index + 1, 0];
    return answer;
  }
}
