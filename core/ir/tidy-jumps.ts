// Shortens chains of jumps, and drops unreachable code and unused labels, as many passes must after their own work.
import type { InstructionSet } from "../isa/instruction-set.js";
import { isOp, jumpTarget } from "./matching.js";
import type { Instruction, Label, Node } from "./nodes.js";
import type { LinkSymbol } from "./symbols.js";
import { jumpTo } from "./variants.js";

/** Bounds the work on a long chain of jumps, and ends a circle of them. */
const MOST_HOPS = 16;

const NONE = -1;

/** In `reached`: a branch that is to be replaced by its opposite. */
const INVERTED = 2;

/** Labels and jumps go by their indices among the nodes. */
class Tidier {
  changed = false;
  private readonly labels = new Map<LinkSymbol | undefined, number>();
  private readonly starts = [0];
  /** For a label, the last of the row of labels that it stands in. */
  private readonly rowEnds: Int32Array;
  /** For a jump that the compiler made, where it ends up; for a label, how many jumps go to it. */
  private readonly links: Int32Array;
  private readonly reached: Uint8Array;

  constructor(
    private readonly nodes: readonly Node[],
    tabled: ReadonlySet<LinkSymbol>,
    private readonly instructions: InstructionSet,
  ) {
    this.rowEnds = new Int32Array(nodes.length);
    this.links = new Int32Array(nodes.length).fill(NONE);
    this.reached = new Uint8Array(nodes.length);
    for (let at = nodes.length - 1; at >= 0; at--) {
      const node = nodes[at]!;
      if (node.kind === "label") {
        const isTabled = tabled.size > 0 && tabled.has(node.symbol);
        this.labels.set(node.symbol, at);
        this.rowEnds[at] = nodes[at + 1]?.kind === "label" ? this.rowEnds[at + 1]! : at;
        this.links[at] = Number(isTabled || node.symbol.kind !== "internal");
        if (isTabled) this.starts.push(at);
      } else if (node.kind !== "instruction" || node.written) this.starts.push(at);
    }
    for (let start = this.starts.pop(); start !== undefined; start = this.starts.pop()) this.walk(start);
  }

  result(): Node[] {
    const { nodes, links, reached } = this;
    const kept: number[] = [];
    for (let at = 0; at < nodes.length; at++) {
      const isLabel = nodes[at]!.kind === "label";
      if (isLabel) this.dropHops(kept, at);
      if (isLabel ? links[at]! > 0 : reached[at]) kept.push(at);
    }
    this.changed ||= kept.length < nodes.length;
    return this.changed ? kept.map((at) => this.nodeFor(at)) : [];
  }

  private walk(start: number): void {
    const { nodes, reached } = this;
    for (let at = start; at < nodes.length && !reached[at]; at++) {
      const node = nodes[at]!;
      reached[at] = 1;
      if (node.kind !== "instruction") continue;
      const operand = node.operands[0];
      if (operand?.kind === "immediate" && operand.symbol) this.follow(node, at, this.labels.get(operand.symbol));
      if (node.op === "return" || this.instructions.traits(node.op).leaves) return;
    }
  }

  private follow(jump: Instruction, at: number, named: number | undefined): void {
    if (named === undefined) return;
    const target = jumpTarget(jump, this.instructions) ? (this.links[at] = this.endOfChain(jump.op, named)) : named;
    this.changed ||= target !== named;
    this.links[target]!++;
    this.starts.push(target);
  }

  /** A row of labels is known by its last, unless the jump closes a loop. */
  private endOfChain(op: string, first: number): number {
    const { nodes, rowEnds } = this;
    for (let hop = 0, at = first; hop < MOST_HOPS; hop++) {
      let next = rowEnds[at]! + 1;
      while (isOp(nodes[next], "forget")) next++;
      const onward =
        isOp(nodes[next], "jmp") || isOp(nodes[next], op) ? jumpTarget(nodes[next], this.instructions) : undefined;
      const further = onward && this.labels.get(onward);
      if (further === undefined) return (nodes[at] as Label).loopHead ? at : rowEnds[at]!;
      at = further;
    }
    return first;
  }

  /** Removes the last jumps kept if they lead to the row of a label, or branch to it over a jump. */
  private dropHops(kept: number[], label: number): void {
    const { nodes, links, rowEnds } = this;
    const leadsHere = (at: number): boolean =>
      at >= 0 && nodes[at]!.kind === "instruction" && links[at]! >= 0 && rowEnds[links[at]!] === rowEnds[label];
    for (;;) {
      const last = this.lastReal(kept, kept.length);
      const jump = kept[last] ?? NONE;
      if (leadsHere(jump)) {
        links[links[jump]!]!--;
        kept.length = last;
        continue;
      }
      const before = isOp(nodes[jump], "jmp") && links[jump]! >= 0 ? this.lastReal(kept, last) : NONE;
      const branch = kept[before] ?? NONE;
      if (!leadsHere(branch) || isOp(nodes[branch], "jmp")) return;
      links[links[branch]!]!--;
      links[branch] = links[jump]!;
      this.reached[branch] = this.reached[branch] === INVERTED ? 1 : INVERTED;
      kept.length = before + 1;
    }
  }

  /** Where the last node that is not a `forget` stands among those kept. */
  private lastReal(kept: readonly number[], end: number): number {
    let index = end - 1;
    while (index >= 0 && isOp(this.nodes[kept[index]!], "forget")) index--;
    return index;
  }

  private nodeFor(at: number): Node {
    const node = this.nodes[at]!;
    if (this.links[at]! < 0 || node.kind !== "instruction") return node;
    const { symbol } = this.nodes[this.links[at]!] as Label;
    if (this.reached[at] === INVERTED) return jumpTo(symbol, node, this.instructions.traits(node.op).opposite);
    return symbol === jumpTarget(node, this.instructions) ? node : jumpTo(symbol, node, node.op);
  }
}

/** Tidies the jumps and labels of a list of nodes. It gives the same list if there is nothing to do. */
export function tidyJumps(nodes: Node[], tabled: ReadonlySet<LinkSymbol>, instructions: InstructionSet): Node[] {
  const tidier = new Tidier(nodes, tabled, instructions);
  const result = tidier.result();
  return tidier.changed ? result : nodes;
}
