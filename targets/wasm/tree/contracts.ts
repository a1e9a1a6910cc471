// Finds what is really read, across the whole program, and from that the parameters and results of each function.
import { append } from "../../../core/passes/index.js";
import { ALL_BITS, demandFor, demandMore } from "./bits.js";
import { type Block, type Contract, type Demand, type Graph, rankBit } from "./blocks.js";
import type { Variable } from "./expression.js";

function settleChanges(graphs: readonly Graph[]): void {
  const callers = new Map<Contract, Graph[]>();
  for (const graph of graphs) {
    let own = 0;
    const called = new Set<Contract>();
    for (const { statements, exit } of graph.blocks) {
      for (const { target } of statements) if (target) own |= rankBit(target);
      if (exit.call) called.add(exit.call.contract);
    }
    graph.contract.changes |= own & ~graph.restores;
    for (const contract of called) append(callers, contract, graph);
  }
  const waiting = new Set(callers.keys());
  for (const called of waiting) {
    waiting.delete(called);
    for (const { contract, restores } of callers.get(called) ?? []) {
      const more = called.changes & ~restores & ~contract.changes;
      contract.changes |= more;
      if (more) waiting.add(contract);
    }
  }
}

export function demandAfter({ exit }: Block): Demand {
  const demand: Demand = new Map();
  for (const target of exit.targets) target.demand.forEach((bits, variable) => demandMore(demand, variable, bits));
  return demand;
}

/** Demand spreads backwards until it is at rest. What only unread values read is not demanded. */
class Spread {
  private readonly waiting = new Set<Block>();
  private readonly owners = new Map<Block, Graph>();
  private readonly predecessors = new Map<Block, Block[]>();
  private readonly calls = new Map<Contract, Block[]>();
  private readonly returns = new Map<Contract, Block[]>();

  constructor(graphs: readonly Graph[]) {
    for (const graph of graphs) {
      for (const block of graph.blocks.toReversed()) {
        const { kind, targets, call } = block.exit;
        this.owners.set(block, graph);
        this.waiting.add(block);
        for (const target of targets) append(this.predecessors, target, block);
        if (call) append(this.calls, call.contract, block);
        if (kind === "return") append(this.returns, graph.contract, block);
      }
    }
  }

  run(): void {
    const first = [...this.waiting];
    this.waiting.clear();
    for (const block of first) this.update(block);
    while (this.waiting.size > 0) {
      const round = [...this.waiting];
      this.waiting.clear();
      for (const block of round) this.follow(block);
    }
  }

  /** Goes on at once to a predecessor, so that a long run of blocks takes one round. */
  private follow(start: Block): void {
    for (let block: Block | undefined = start; block && this.update(block);) {
      block = this.predecessors.get(block)?.at(-1);
      if (block) this.waiting.delete(block);
    }
  }

  private wake(blocks: readonly Block[] = []): void {
    for (const block of blocks) this.waiting.add(block);
  }

  /** Says whether more is now demanded at its start. */
  private update(block: Block): boolean {
    const { contract, blocks } = this.owners.get(block)!;
    const { statements, exit } = block;
    this.waiting.delete(block);
    const demand = exit.kind === "return" ? new Map(contract.wanted) : demandAfter(block);
    if (exit.call) this.passCall(exit.call.contract, demand);
    for (const operand of exit.operands) demandFor(operand, ALL_BITS, demand);
    for (let index = statements.length - 1; index >= 0; index--) {
      const { target, value, acts } = statements[index]!;
      const bits = (target && demand.get(target)) ?? 0;
      if (bits) demand.delete(target!);
      demandFor(value, acts ? ALL_BITS : bits, demand);
    }
    if (!merge(block.demand, demand)) return false;
    this.wake(this.predecessors.get(block));
    if (block === blocks[0] && merge(contract.needs, demand)) this.wake(this.calls.get(contract));
    return true;
  }

  private passCall(callee: Contract, demand: Demand): void {
    demand.forEach((bits, variable) => {
      if (!(rankBit(variable) & callee.changes)) return;
      if (demandMore(callee.wanted, variable, bits)) this.wake(this.returns.get(callee));
      demand.delete(variable);
    });
    callee.needs.forEach((bits, variable) => variable.rank !== undefined && demandMore(demand, variable, bits));
  }
}

function merge(into: Demand, from: Demand): boolean {
  let grew = false;
  from.forEach((bits, variable) => (grew = demandMore(into, variable, bits) || grew));
  return grew;
}

function inOrder(demand: Demand): Variable[] {
  return [...demand.keys()].filter(({ rank }) => rank !== undefined).toSorted((a, b) => a.rank! - b.rank!);
}

/** Gives each block its `demand`, and each contract its parameters and results. */
export function settleContracts(graphs: readonly Graph[]): void {
  settleChanges(graphs);
  new Spread(graphs).run();
  for (const { contract } of graphs) {
    if (contract.kind === "fixed") continue;
    contract.parameters = inOrder(contract.needs);
    contract.results = inOrder(contract.wanted);
  }
}
