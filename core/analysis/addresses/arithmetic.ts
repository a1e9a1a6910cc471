// What becomes of numbers and addresses in a computation. An address is never lost, though its offset may be.
import type { Cell, Network, Watcher } from "./network.js";
import { NUMBER, type Region } from "./regions.js";
import { ANY, exactly, NATURAL, plus, type Span, times } from "./spans.js";

/** From this factor on, a product may put a byte of an address back in its place. */
const BYTE = 256;

export class Arithmetic {
  readonly anyNumber: Cell;
  readonly natural: Cell;

  constructor(private readonly network: Network) {
    this.anyNumber = network.holding(NUMBER, ANY);
    this.natural = network.holding(NUMBER, NATURAL);
  }

  /** Gives `rule` each value of a cell, with a way to add to the result. */
  map(cell: Cell, rule: (region: Region, span: Span, add: Watcher) => void): Cell {
    const { network } = this;
    return network.computed((add) => network.watch(cell, (region, span) => rule(region, span, add)));
  }

  shifted(cell: Cell, by: Span): Cell {
    if (by.step === 0 && by.at === 0) return cell;
    if (by.step === 0 && cell.constant !== undefined) return this.network.number(cell.constant + by.at);
    return this.map(cell, (region, span, add) => add(region, plus(span, by)));
  }

  /** With `goesUp`, a number of unknown sign is taken to be a length. */
  sum(a: Cell, b: Cell, goesUp: boolean): Cell {
    if (b.constant !== undefined) return this.shifted(a, exactly(b.constant));
    if (a.constant !== undefined) return this.shifted(b, exactly(a.constant));
    const step = (span: Span): Span => (goesUp && span.low < 0 && span.high === Infinity ? { ...span, low: 0 } : span);
    return this.network.computed((add) => {
      const move: Pairing = (region, span, by) => region.isAddress && add(region, plus(span, step(by)));
      this.pair(a, this.asNumber(b), move);
      this.pair(b, this.asNumber(a), move);
      this.pair(a, b, (region, span, by) => region === NUMBER && add(NUMBER, plus(span, by)));
      for (const cell of [a, b]) this.network.watch(cell, (region) => region.whole && add(region, ANY));
    });
  }

  /** An index from a variable's own address leads to no other data. */
  indexed(address: Cell, index: Cell, goesUp: boolean): Cell {
    const offset = this.map(index, (region, span, add) => {
      if (region.isCode) add(region, ANY);
      else if (!region.whole) add(NUMBER, region === NUMBER ? span : NATURAL);
    });
    return this.sum(address, offset, goesUp);
  }

  /** The distance between two addresses of data is a plain number. */
  difference(a: Cell, b: Cell): Cell {
    if (b.constant !== undefined) return this.shifted(a, exactly(-b.constant));
    const { network } = this;
    return network.computed((add) => {
      this.pair(a, b, (region, span, by) => add(region, plus(span, times(by, exactly(-1)))));
      network.watch(a, (region) => region.isCode && add(region, ANY));
      network.watch(b, (region) => {
        if (region.isAddress) add(NUMBER, ANY);
        if (region.isCode) add(region, ANY);
      });
    });
  }

  product(a: Cell, b: Cell): Cell {
    const keep = (region: Region): Region =>
      (b.constant ?? 0) >= BYTE && region.whole?.isCode ? region.whole : region.isCode ? region : region.part;
    return this.network.computed((add) => {
      this.pair(this.asNumber(a), this.asNumber(b), (_, span, by) => add(NUMBER, times(span, by)));
      for (const cell of [a, b]) this.network.watch(cell, (region) => region !== NUMBER && add(keep(region), ANY));
    });
  }

  /** The result of any other operation. */
  blend(...cells: Cell[]): Cell {
    return this.network.computed((add) => {
      add(NUMBER, ANY);
      for (const cell of cells) this.network.watch(cell, (region) => add(region, ANY));
    });
  }

  /** A value that is too small for an address. */
  narrowed(cell: Cell, numbers = NATURAL): Cell {
    return this.network.computed((add) => {
      add(NUMBER, numbers);
      this.network.watch(cell, (region) => region !== NUMBER && add(region.part, ANY));
    });
  }

  /** What such a value leaves in memory, where its neighbours may complete it. */
  completed(cell: Cell): Cell {
    return this.map(cell, (region, _, add) => add(region.whole ?? region, ANY));
  }

  /** Where an address is added to another, one of them must really be a length. */
  private asNumber(cell: Cell): Cell {
    return this.map(cell, (region, span, add) => region.whole || add(NUMBER, region === NUMBER ? span : NATURAL));
  }

  /** Brings each value of the first cell together with the numbers of the second. */
  private pair(cell: Cell, numbers: Cell, pairing: Pairing): void {
    this.network.watch(cell, (region, span) => {
      const by = numbers.values.get(NUMBER);
      if (by) pairing(region, span, by);
    });
    this.network.watch(numbers, (kind, by) => {
      if (kind === NUMBER) for (const [region, span] of cell.values) pairing(region, span, by);
    });
  }
}

type Pairing = (region: Region, span: Span, by: Span) => unknown;
