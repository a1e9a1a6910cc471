import type { Chunk, LinkSymbol, PassContext, ProgramPass } from "../../../core/index.js";
import { type CodeRanges, codeRangesOf, mayRunOn } from "../../../core/passes/index.js";

function mayDrop({ kind, section, dynamic, symbol }: Chunk): boolean {
  return !symbol.exported && (kind === "procedure" || (dynamic && section !== "post"));
}

/** Whether it may be run although nothing names it. */
function mayBeEntered(chunk: Chunk, { measured, enclosed }: CodeRanges): boolean {
  if (chunk.kind !== "procedure") return chunk.kind === "raw" && chunk.nodes.some(({ kind }) => kind === "instruction");
  return chunk.frame.exit === "iret" || !!chunk.unoptimised || measured.has(chunk) || enclosed.has(chunk);
}

/** Marks what the roots reach by name, or by running on from the code before. */
class Reach {
  readonly chunks = new Set<Chunk>();
  private readonly owners = new Map<LinkSymbol, Chunk>();
  private readonly following = new Map<Chunk, Chunk>();
  private readonly seen = new Set<LinkSymbol>();
  private readonly entered = new Set<Chunk>();

  constructor(private readonly context: PassContext) {
    const ranges = codeRangesOf(context);
    const { chunks, roots } = context.program;
    let previous: Chunk | undefined;
    for (const chunk of chunks) {
      this.owners.set(chunk.symbol, chunk);
      for (const node of chunk.nodes) if (node.kind === "label") this.owners.set(node.symbol, chunk);
      if (chunk.kind !== "procedure" && chunk.kind !== "raw") continue;
      if (previous) this.following.set(previous, chunk);
      previous = chunk;
    }
    for (const root of roots) this.use(root);
    for (const chunk of chunks) {
      if (mayBeEntered(chunk, ranges)) this.enter(chunk);
      else if (!mayDrop(chunk)) this.chunks.add(chunk);
    }
    for (const chunk of this.chunks) this.scan(chunk);
  }

  private scan({ nodes }: Chunk): void {
    for (const node of nodes) {
      if (node.kind === "data") for (const { symbol } of node.references) this.use(symbol);
      if (node.kind !== "instruction") continue;
      for (const operand of node.operands) if (operand.kind !== "register") this.use(operand.symbol);
    }
  }

  private use(symbol: LinkSymbol | undefined): void {
    if (!symbol || this.seen.has(symbol)) return;
    this.seen.add(symbol);
    this.use(symbol.formula?.left.symbol);
    this.use(symbol.formula?.right.symbol);
    this.enter(this.owners.get(symbol));
  }

  private enter(first: Chunk | undefined): void {
    for (let chunk = first; chunk && !this.entered.has(chunk); chunk = this.following.get(chunk)) {
      this.entered.add(chunk);
      this.chunks.add(chunk);
      if (!mayRunOn(chunk, this.context)) return;
    }
  }
}

/** Plain variables stay, used or not: programs rely on their order, and files on signatures that nothing names. */
export const dropUnused: ProgramPass = {
  name: "drop-unused",
  description: "remove the functions, strings and dynamic variables that nothing reaches",
  onProgram(program, context): boolean {
    const reached = new Reach(context).chunks;
    if (reached.size === program.chunks.length) return false;
    program.chunks = program.chunks.filter((chunk) => reached.has(chunk));
    return true;
  },
};
