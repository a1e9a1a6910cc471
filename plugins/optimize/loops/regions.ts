// Natural loops that code can be put around, and an editor that puts it there.
import type { Instruction, Label, Node, Operand, PassContext, Procedure } from "../../../core/index.js";
import { immediate, internalSymbol, label } from "../../../core/index.js";
import type { ControlFlow, NaturalLoop, NaturalLoops, Ssa } from "../../../core/passes/index.js";
import { append, controlFlow, DEEPEST_LOOP, Editor, isVirtual, jumpTarget } from "../../../core/passes/index.js";
import { jumpTo, naturalLoops, ssa, withOperands } from "../../../core/passes/index.js";

/** The passes over loops walk a function once for each level, so they leave a huge one alone. */
const MOST_NODES = 20_000;

/** A step from the last node of one block to the first of another. The procedure's entry comes from -1. */
export interface Edge {
  readonly from: number;
  readonly to: number;
}

export interface Region {
  readonly loop: NaturalLoop;
  /** The label at its head. */
  readonly head: number;
  /** Its instructions in order, with those of the loops inside. */
  readonly instructions: readonly number[];
  readonly entries: readonly Edge[];
  readonly exits: readonly Edge[];
  /** 0 if no loop lies inside, and otherwise one more than the highest that does. */
  readonly height: number;
}

/** Code that some edges pass through on their way to one node. */
interface Landing {
  readonly edges: Edge[];
  readonly code: readonly Node[];
}

/** Whether the passes over loops are to look at a procedure. */
export function hasHotLoops(procedure: Procedure, context: PassContext): boolean {
  const { virtuals, goal, nodes } = procedure;
  return !!virtuals && goal === "speed" && nodes.length <= MOST_NODES && context.get(controlFlow, procedure).hasLoops;
}

function findRegions(flow: ControlFlow, loops: NaturalLoops): Region[] {
  const { starts, successors } = flow.blocks;
  const drafts = new Map(
    loops.all.map((loop) => {
      const lists = {
        instructions: [] as number[],
        entries: (loop.head === 0 ? [{ from: -1, to: 0 }] : []) as Edge[],
        exits: [] as Edge[],
      };
      return [loop, { loop, head: starts[loop.head]!, height: 0, ...lists }];
    }),
  );
  for (const loop of loops.all.toReversed()) {
    const outer = loop.outer && drafts.get(loop.outer)!;
    if (outer) outer.height = Math.max(outer.height, drafts.get(loop)!.height + 1);
  }
  successors.forEach((nexts, block) => {
    const edgeTo = (next: number): Edge => ({ from: starts[block + 1]! - 1, to: starts[next]! });
    for (const next of nexts) {
      const entered = loops.of(next);
      if (entered?.head === next && !loops.holds(entered, block)) drafts.get(entered)!.entries.push(edgeTo(next));
    }
    for (let loop = loops.of(block); loop; loop = loop.outer) {
      const { instructions, exits } = drafts.get(loop)!;
      for (let at = starts[block]!; at < starts[block + 1]!; at++)
        if (flow.nodes[at]!.kind === "instruction") instructions.push(at);
      for (const next of nexts) if (!loops.holds(loop, next)) exits.push(edgeTo(next));
    }
  });
  return [...drafts.values()];
}

const isSameList = (a: readonly Node[], b: readonly Node[]): boolean =>
  a.length === b.length && a.every((node, index) => node === b[index]);

export class RegionEditor extends Editor {
  readonly flow: ControlFlow;
  readonly ssa: Ssa;
  /** Outer loops come before those inside them. */
  readonly regions: readonly Region[];
  private readonly loops: NaturalLoops;
  private readonly entering = new Map<Region, Node[]>();
  private readonly leaving = new Map<Edge, Node[]>();

  constructor(procedure: Procedure, context: PassContext) {
    super(procedure);
    this.flow = context.get(controlFlow, procedure);
    this.ssa = context.get(ssa, procedure);
    this.loops = context.get(naturalLoops, procedure);
    const isTangled = !this.loops.isReducible || this.loops.all.some(({ depth }) => depth > DEEPEST_LOOP);
    const found = isTangled ? [] : findRegions(this.flow, this.loops);
    this.regions = found.filter(({ entries, exits }) => [...entries, ...exits].every((edge) => this.canDivert(edge)));
  }

  holds({ loop }: Region, at: number): boolean {
    return this.loops.holds(loop, this.flow.blocks.of[at]!);
  }

  /** Whether a constant or a virtual register has one value throughout the loop. */
  isInvariant(operand: Operand | undefined, region: Region): boolean {
    if (!operand || operand.kind === "immediate") return true;
    return isVirtual(operand) && this.ssa.before(region.head, operand.number).block !== region.loop.head;
  }

  /** Whether a node runs in every turn that comes round again. */
  runsEachTurn(at: number, { loop }: Region): boolean {
    return loop.latches.every((latch) => this.ssa.tree.dominates(this.flow.blocks.of[at]!, latch));
  }

  /** Whether it has run whenever the loop is left, too. */
  surelyRuns(at: number, region: Region): boolean {
    const { of } = this.flow.blocks;
    return (
      this.runsEachTurn(at, region) && region.exits.every(({ from }) => this.ssa.tree.dominates(of[at]!, of[from]!))
    );
  }

  putBefore(region: Region, ...code: Node[]): void {
    for (const node of code) append(this.entering, region, node);
  }

  putOn(exits: readonly Edge[], node: Node): void {
    for (const edge of exits) append(this.leaving, edge, node);
  }

  override finish(): Node[] | undefined {
    // One edge may leave a loop and enter the next.
    const byEdge = new Map<string, Landing>();
    const add = (edge: Edge, code: readonly Node[]): void => {
      const key = `${edge.from} ${edge.to}`;
      byEdge.set(key, { edges: [edge], code: [...(byEdge.get(key)?.code ?? []), ...code] });
    };
    for (const [edge, code] of this.leaving) add(edge, code);
    for (const [{ entries }, code] of this.entering) for (const edge of entries) add(edge, code);
    const byTarget = new Map<number, Landing[]>();
    for (const landing of byEdge.values()) {
      const [edge] = landing.edges as [Edge];
      const same = byTarget.get(edge.to)?.find(({ code }) => isSameList(code, landing.code));
      if (same) same.edges.push(edge);
      else append(byTarget, edge.to, landing);
    }
    for (const [to, landings] of byTarget) this.land(to, landings);
    this.entering.clear();
    this.leaving.clear();
    return super.finish();
  }

  private runsOn({ from, to }: Edge): boolean {
    return to === from + 1 && (from < 0 || this.flow.continues(from));
  }

  private canDivert(edge: Edge): boolean {
    const { nodes, targets, instructions } = this.flow;
    const jumps = targets[edge.from] === edge.to;
    return !jumps || (jumpTarget(nodes[edge.from], instructions) !== undefined && !this.runsOn(edge));
  }

  /** Each piece of code stands just before the target, and what is not meant for it jumps past. */
  private land(to: number, landings: readonly Landing[]): void {
    const target = this.flow.nodes[to] as Label;
    const near = landings[0]!.code[0] as Instruction;
    const isFirst = ({ edges }: Landing): boolean => edges.some((edge) => this.runsOn(edge));
    let isOpen = to === 0 || this.flow.continues(to - 1);
    for (const landing of landings.toSorted((a, b) => Number(isFirst(b)) - Number(isFirst(a)))) {
      if (isOpen && !isFirst(landing)) this.insertBefore(to, jumpTo(target.symbol, near));
      const jumps = landing.edges.filter((edge) => !this.runsOn(edge));
      const symbol = internalSymbol("edge");
      this.insertBefore(to, ...(jumps.length > 0 ? [label(symbol)] : []), ...landing.code);
      for (const { from } of jumps)
        this.replace(from, withOperands(this.nodes[from] as Instruction, [immediate(0, symbol)]));
      isOpen = true;
    }
  }
}
