// The final instructions of an image in one row, and where each jump or call may lead.
import { symbolsIn } from "../../../../core/index.js";
import type { Effects, Image, Instruction, InstructionSet, LinkSymbol } from "../../../../core/index.js";
import type { PlacedChunk, PlacedNode } from "../../../../core/index.js";
import { effectTable } from "../../../../core/passes/index.js";
import { isCode } from "../../sources/places.js";

/** An instruction, or other bytes that control may run through. Others refer to it by its address. */
export interface Spot extends PlacedNode {
  readonly holder: PlacedChunk;
  readonly effects: Effects | undefined;
}

export class Code {
  readonly spots = new Map<number, Spot>();
  /** The addresses of functions. */
  readonly starts = new Set<number>();
  /** The symbols that are used other than as the target of a jump or call. */
  private readonly taken = new Set<LinkSymbol>();
  private readonly tables = new Map<LinkSymbol | undefined, PlacedChunk>();
  private readonly takenLabels = new Map<PlacedChunk, number[]>();

  constructor(
    private readonly image: Image,
    instructions: InstructionSet,
  ) {
    const table = effectTable(instructions);
    for (const holder of image.chunks) {
      const { chunk, address, size, nodes } = holder;
      if (chunk.kind === "procedure" && size > 0) this.starts.add(address);
      if (chunk.kind === "constant") this.tables.set(chunk.symbol, holder);
      for (const placed of nodes) {
        const { node } = placed;
        if (node.kind !== "instruction" || !instructions.isBranch(node.op))
          for (const symbol of symbolsIn(node)) this.taken.add(symbol);
        if (!isCode(holder) || chunk.bits !== 32 || placed.size === 0) continue;
        const effects = node.kind === "instruction" ? table.of(node, chunk.bits) : undefined;
        this.spots.set(placed.address, { ...placed, holder, effects });
      }
    }
  }

  isTaken(address: number): boolean {
    const { chunk, nodes } = this.spots.get(address)!.holder;
    return (
      this.taken.has(chunk.symbol) ||
      nodes.some((each) => each.node.kind === "label" && each.address === address && this.taken.has(each.node.symbol))
    );
  }

  /** Of a direct jump or call. */
  targetOf({ operands: [operand] }: Instruction): number | undefined {
    if (operand?.kind !== "immediate" || !operand.symbol || !this.image.has(operand.symbol)) return undefined;
    const address = this.image.addressOf(operand.symbol) + (operand.value | 0);
    return this.spots.has(address) ? address : undefined;
  }

  /** Of a jump through a table that the compiler made. */
  casesOf({ operands: [operand] }: Instruction): number[] | undefined {
    const table = operand?.kind === "memory" ? this.tables.get(operand.symbol) : undefined;
    return table?.nodes.flatMap(({ node }) => symbolsIn(node).map((symbol) => this.image.addressOf(symbol)));
  }

  /** The labels that any other jump through a pointer may stay within its function by. */
  takenLabelsIn(holder: PlacedChunk): number[] {
    if (!this.takenLabels.has(holder)) {
      const labels = holder.nodes.filter(({ node }) => node.kind === "label" && this.taken.has(node.symbol));
      this.takenLabels.set(
        holder,
        labels.map(({ address }) => address),
      );
    }
    return this.takenLabels.get(holder)!;
  }
}
