// A stretch of memory in which distances are known: neighbouring variables, a frame, or a block of the heap.
import { append } from "../lists.js";
import { Cell, type Network } from "./network.js";
import { NUMBER } from "./regions.js";
import { ANY, overlap, type Span } from "./spans.js";

/** So many bytes at any offset of a span. */
export interface Place {
  readonly span: Span;
  readonly bytes: number;
  readonly written: Cell;
  /** What is written here or to any place that overlaps it. */
  readonly read: Cell;
}

function wordsOf({ span, bytes }: Place): number[] {
  const first = span.at >> 2;
  return Array.from({ length: ((span.at + bytes - 1) >> 2) - first + 1 }, (_, index) => first + index);
}

export class Area {
  private readonly places = new Map<string, Place>();
  /** The places with one offset, by the words that they touch. */
  private readonly exact = new Map<number, Place[]>();
  private readonly spread: Place[] = [];

  constructor(private readonly network: Network) {}

  place(span: Span, bytes: number): Place {
    const key = span.step === 0 ? `${span.at} ${bytes}` : `${span.low} ${span.high} ${span.step} ${span.at} ${bytes}`;
    return this.places.get(key) ?? this.add(key, { span, bytes, written: new Cell(), read: new Cell() });
  }

  private add(key: string, place: Place): Place {
    const words = place.span.step === 0 ? wordsOf(place) : undefined;
    const near = words && new Set([...words.flatMap((word) => this.exact.get(word) ?? []), ...this.spread]);
    for (const other of near ?? this.places.values()) {
      this.network.spend();
      if (!overlap(place.span, place.bytes, other.span, other.bytes)) continue;
      this.connect(place, other);
      this.connect(other, place);
    }
    this.network.copy(place.written, place.read);
    this.places.set(key, place);
    if (words) for (const word of words) append(this.exact, word, place);
    else this.spread.push(place);
    return place;
  }

  private connect(from: Place, to: Place): void {
    const { network } = this;
    const isInStep = from.bytes === to.bytes && (from.span.at - to.span.at) % from.bytes === 0;
    network.copy(from.written, to.read);
    if (isInStep && from.span.step % from.bytes === 0 && to.span.step % to.bytes === 0) return;
    // Bytes that are read in other groups than they were written in make other numbers.
    network.copy(
      network.computed((add) => network.watch(from.written, () => add(NUMBER, ANY))),
      to.read,
    );
  }
}
