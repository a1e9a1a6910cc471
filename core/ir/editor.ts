import type { Node } from "./nodes.js";
import type { Procedure } from "./program.js";
import { type Register, registerOf } from "./registers.js";

/**
 * Collects changes to a procedure's nodes. Nodes keep the indices that they had at the start, so an analysis of the
 * procedure can guide any number of edits. The result is a new list, which is how the cache learns of the change.
 */
export class Editor {
  private edited: (Node | undefined)[] | undefined;
  private isChanged = false;
  private readonly before = new Map<number, Node[]>();
  /** Of a replacement, the nodes after the first. */
  private readonly rest = new Map<number, readonly Node[]>();
  private readonly after = new Map<number, Node[]>();

  /** `original` is for a pass that has a list of its own in hand already. */
  constructor(
    readonly procedure: Procedure,
    readonly original: readonly Node[] = procedure.nodes,
  ) {}

  /** What stands at each index now: the node, the first of those that replace it, or nothing. */
  get nodes(): readonly (Node | undefined)[] {
    return this.ownCopy();
  }

  get changed(): boolean {
    return this.isChanged;
  }

  /** Whether a node has been replaced or removed. */
  isEdited(at: number): boolean {
    return this.isChanged && (this.nodes[at] !== this.original[at] || this.rest.has(at));
  }

  /** It undoes an earlier replacement of the same node, but leaves what was inserted beside it. */
  replace(at: number, by: Node | readonly Node[]): void {
    const isOne = "kind" in by;
    this.touch(at)[at] = isOne ? by : by[0];
    if (!isOne && by.length > 1) this.rest.set(at, by.slice(1));
    else if (this.rest.size > 0) this.rest.delete(at);
  }

  remove(first: number, last = first): void {
    for (let at = first; at <= last; at++) this.replace(at, []);
  }

  insertBefore(at: number, ...nodes: Node[]): void {
    this.touch(at);
    this.before.set(at, [...(this.before.get(at) ?? []), ...nodes]);
  }

  insertAfter(at: number, ...nodes: Node[]): void {
    this.touch(at);
    this.after.set(at, [...(this.after.get(at) ?? []), ...nodes]);
  }

  /** A virtual register that nothing uses yet. */
  newRegister(size = this.procedure.bits / 8): Register {
    const { procedure } = this;
    if (!procedure.virtuals)
      throw new Error(`'${procedure.symbol.name}' has no virtual registers, so cannot be given one`);
    return registerOf(procedure.virtuals++, size);
  }

  /** The new nodes, or nothing if there was no edit: what `onProcedure` is to return. */
  finish(): Node[] | undefined {
    if (!this.isChanged) return undefined;
    const { nodes, before, rest, after } = this;
    const result: Node[] = [];
    const add = (more: readonly Node[] = []): void => more.forEach((node) => result.push(node));
    let next = 0;
    for (const at of Int32Array.from(
      new Set([...before.keys(), ...rest.keys(), ...after.keys(), nodes.length]),
    ).sort()) {
      for (; next < at; next++) if (nodes[next]) result.push(nodes[next]!);
      add(before.get(at));
      if (nodes[next++]) result.push(nodes[at]!);
      add(rest.get(at));
      add(after.get(at));
    }
    return result;
  }

  /** Gives the procedure its new nodes, as `onProgram` has to. Says whether there was any edit. */
  apply(): boolean {
    this.procedure.nodes = this.finish() ?? this.procedure.nodes;
    return this.isChanged;
  }

  private ownCopy(): (Node | undefined)[] {
    return (this.edited ??= this.original.slice());
  }

  private touch(at: number): (Node | undefined)[] {
    if (!this.original[at]) throw new RangeError(`'${this.procedure.symbol.name}' has no node ${at}`);
    this.isChanged = true;
    return this.ownCopy();
  }
}
