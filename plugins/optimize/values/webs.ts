import type { Blocks } from "../../../core/passes/index.js";

/** The web of everything that must stay in the register that it is in. */
export const PINNED = 0;

/**
 * Joins each use of a place, which is a register or a slot, with the definitions that reach it.
 * Uses and definitions are told in the order of the nodes.
 */
export class Webs {
  private readonly parents = [PINNED];
  /** The web that each place holds at the end of each block, as far as it is known. */
  private readonly last = new Map<number, number>();
  /** Triples of a block, a place and the web that it holds on entering that block. */
  private readonly wanted: number[] = [];

  constructor(
    private readonly blocks: Blocks,
    private readonly places: number,
  ) {}

  get count(): number {
    return this.parents.length;
  }

  create(): number {
    return this.parents.push(this.parents.length) - 1;
  }

  define(at: number, place: number, web: number): number {
    this.last.set(this.blocks.of[at]! * this.places + place, web);
    return web;
  }

  use(at: number, place: number): number {
    const block = this.blocks.of[at]!;
    const known = this.last.get(block * this.places + place);
    if (known !== undefined) return known;
    const web = this.create();
    this.wanted.push(block, place, web);
    return this.define(at, place, web);
  }

  /** Follows each use back across blocks, and reports those that reach the start of the procedure. */
  connect(reachesStart: (place: number, web: number) => void): void {
    const { wanted, last, places } = this;
    while (wanted.length > 0) {
      const web = wanted.pop()!;
      const place = wanted.pop()!;
      const block = wanted.pop()!;
      if (block === 0) reachesStart(place, web);
      const predecessors = this.blocks.predecessors[block]!;
      for (let index = 0; index < predecessors.length; index++) {
        const key = predecessors[index]! * places + place;
        const known = last.get(key);
        if (known !== undefined) this.join(web, known);
        else {
          last.set(key, web);
          wanted.push(predecessors[index]!, place, web);
        }
      }
    }
  }

  join(a: number, b: number): void {
    const first = this.find(a);
    const second = this.find(b);
    if (first < second) this.parents[second] = first;
    else this.parents[first] = second;
  }

  find(web: number): number {
    const { parents } = this;
    while (parents[web] !== web) web = parents[web] = parents[parents[web]!]!;
    return web;
  }
}
