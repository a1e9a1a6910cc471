// Finds what a pass has changed, however it went about it.
import type { Node } from "../ir/nodes.js";
import type { Chunk, Procedure, Program } from "../ir/program.js";

/** Every number, string and object's identity that matters, in a row. Equal rows mean equal code. */
type Traits = unknown[];

function addNode(traits: Traits, node: Node): void {
  if (node.kind !== "instruction") {
    traits.push(...Object.values(node).filter((value) => !Array.isArray(value)));
    for (const each of node.kind === "data" ? node.references : []) traits.push(...Object.values(each));
    return;
  }
  traits.push(node.op, node.position, !node.written, node.reach, node.site, node.site?.stackBytes);
  for (const operand of node.operands) {
    if (operand.kind === "register") traits.push(operand.name);
    else if (operand.kind !== "memory") traits.push(...Object.values(operand).filter((each) => each !== undefined));
    else {
      const { size, value, symbol, segment, base, index, scale, slot, small } = operand;
      traits.push(size, value, symbol, segment?.name, base?.name, index?.name, scale, slot, small);
    }
  }
}

function traitsOf(chunk: Chunk): Traits {
  const { symbol, section, alignment } = chunk;
  const traits: Traits = [section, alignment, ...Object.values(symbol)];
  if (chunk.kind === "procedure") {
    const { parameters, locals, ...frame } = chunk.frame;
    traits.push(chunk.virtuals, chunk.unoptimised, ...Object.values(frame));
    for (const slot of [...parameters, ...locals]) traits.push(slot, slot.offset, slot.temporary, slot.confined);
  }
  for (const node of chunk.nodes) addNode(traits, node);
  return traits;
}

const isSame = (a: readonly unknown[], b: readonly unknown[]): boolean =>
  a.length === b.length && a.every((each, at) => each === b[at]);

interface Seen {
  /** The list itself, and what it held. */
  readonly list: Node[];
  readonly nodes: readonly Node[];
  readonly slots: number;
}

const slotsOf = (chunk: Chunk): number =>
  chunk.kind === "procedure" ? chunk.frame.parameters.length + chunk.frame.locals.length : 0;

const look = (chunk: Chunk): Seen => ({ list: chunk.nodes, nodes: chunk.nodes.slice(), slots: slotsOf(chunk) });

export class Snapshot {
  private readonly roots: readonly unknown[];
  private readonly first = new Map<Chunk, Seen & { readonly traits: Traits }>();
  private latest: Map<Chunk, Seen>;
  private latestRoots: number;

  constructor(private readonly program: Program) {
    this.roots = [...program.roots];
    for (const chunk of program.chunks) this.first.set(chunk, { ...look(chunk), traits: traitsOf(chunk) });
    this.latest = new Map(this.first);
    this.latestRoots = program.roots.size;
  }

  /**
   * The procedures whose frames or lists of nodes have changed since the last call, each with its old nodes; or
   * nothing if chunks or roots have come or gone. With `visited`, any other chunk gets only a glance.
   */
  newEdits(visited?: ReadonlySet<Chunk>): [Procedure, readonly Node[]][] | undefined {
    const { chunks, roots } = this.program;
    const edits: [Procedure, readonly Node[]][] = [];
    let isWhole = chunks.length === this.latest.size && roots.size === this.latestRoots;
    this.latestRoots = roots.size;
    for (const chunk of chunks) {
      const seen = this.latest.get(chunk);
      const looksSame = seen?.list === chunk.nodes && seen.nodes.length === chunk.nodes.length;
      const isUnchanged = (looksSame && visited && !visited.has(chunk)) || (seen && isSame(seen.nodes, chunk.nodes));
      if (isUnchanged && seen!.slots === slotsOf(chunk)) continue;
      if (seen && chunk.kind === "procedure") edits.push([chunk, seen.nodes]);
      else isWhole = false;
      this.latest.set(chunk, look(chunk));
    }
    if (!isWhole) this.latest = new Map(chunks.map((chunk) => [chunk, look(chunk)]));
    return isWhole ? edits : undefined;
  }

  /** A chunk that has only been copied gets its own nodes back, so that all that is known of them still holds. */
  differences(): { readonly changed: boolean; readonly edited: Procedure[] } {
    const { chunks, roots } = this.program;
    const altered = chunks.filter((chunk) => {
      const first = this.first.get(chunk);
      if (!first || !isSame(first.traits, traitsOf(chunk))) return true;
      if (isSame(first.list, first.nodes)) chunk.nodes = first.list;
      return false;
    });
    for (const chunk of altered) {
      // The list or a node may have been changed in place, and both carry what is known of them.
      chunk.nodes = chunk.nodes.slice();
      for (const node of chunk.nodes) if (node.kind === "instruction" && node.effectsOf) node.effectsOf = undefined;
    }
    return {
      changed: altered.length > 0 || !isSame([...this.first.keys()], chunks) || !isSame(this.roots, [...roots]),
      edited: altered.filter((chunk) => chunk.kind === "procedure"),
    };
  }
}
