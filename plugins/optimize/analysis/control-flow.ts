import type { Effects, InstructionSet, LinkSymbol, Node, Procedure, ProcedureAnalysis } from "../../../core/index.js";
import { afterPrefix, effectTable, NO_EFFECTS } from "./effects.js";
import { STACK_POINTER } from "./masks.js";

/** In `targets`: it is no jump, or it leaves the procedure. */
export const NO_TARGET = -1;
/** In `targets`: a jump that the compiler made through a table, to one of `tableTargets`. */
export const TABLE_TARGET = -2;

/** The nodes from a label to the last jump back into them. */
export interface Loop {
  readonly head: number;
  readonly end: number;
  /** Whether it can be entered only at its head. */
  readonly simple: boolean;
}

/** The runs of nodes that control enters only at the top and leaves only at the bottom. */
export interface Blocks {
  /** The block of each node. */
  readonly of: Int32Array;
  /** The first node of each block, and then the number of nodes. */
  readonly starts: readonly number[];
  readonly predecessors: readonly (readonly number[])[];
}

/** How control moves between a procedure's nodes, which go by their indices. */
export class ControlFlow {
  readonly nodes: readonly Node[];
  readonly effects: readonly Effects[];
  /** For a jump, the label that it goes to. */
  readonly targets: Int32Array;
  /** For a label, how many jumps go to it. */
  readonly entries: Int32Array;
  /** All of the compiler's own labels, if there is a jump through a table. */
  readonly tableTargets: number[] = [];
  /** Whether it uses (E)SP other than for the arguments of its calls. */
  readonly usesStack: boolean = false;
  /** The returns, and the jumps that leave the procedure. */
  readonly exits: number[] = [];
  readonly hasLoops: boolean = false;
  private foundLoops: Loop[] | undefined;
  private inLoop: Uint8Array | undefined;
  private foundBlocks: Blocks | undefined;

  constructor({ nodes, bits }: Procedure, instructions: InstructionSet) {
    const table = effectTable(instructions);
    const labels = new Map<LinkSymbol, number>();
    const jumps: number[] = [];
    const all = (this.effects = new Array<Effects>(nodes.length));
    let prefixed = false;
    for (let at = 0; at < nodes.length; at++) {
      const node = nodes[at]!;
      if (node.kind !== "instruction") {
        if (node.kind === "label") labels.set(node.symbol, at);
        all[at] = NO_EFFECTS;
        continue;
      }
      const effects = node.effectsOf === node ? node.effects! : table.of(node, bits);
      all[at] = prefixed ? afterPrefix(effects) : effects;
      prefixed = effects.other && instructions.isPrefix(node.op);
      const { flow } = effects;
      if (flow === "jump" || flow === "branch") jumps.push(at);
      else if (flow === "return") this.exits.push(at);
      else if (flow === "next" && (effects.reads | effects.mayWrite) & STACK_POINTER && !node.site)
        this.usesStack = true;
    }
    this.nodes = nodes;
    this.targets = new Int32Array(nodes.length).fill(NO_TARGET);
    this.entries = new Int32Array(nodes.length);
    for (let index = 0; index < jumps.length; index++) {
      const at = jumps[index]!;
      const node = nodes[at]!;
      const operand = node.kind === "instruction" ? node.operands[0]! : undefined;
      if (operand?.kind === "immediate") {
        const target = operand.symbol && labels.get(operand.symbol);
        if (target === undefined) continue;
        this.targets[at] = target;
        this.entries[target]!++;
        if (target < at) this.hasLoops = true;
      } else if (operand?.kind === "memory" && operand.symbol?.kind === "internal") {
        this.targets[at] = TABLE_TARGET;
        this.hasLoops = true;
        if (this.tableTargets.length > 0) continue;
        for (const [symbol, target] of labels) {
          if (symbol.kind !== "internal") continue;
          this.tableTargets.push(target);
          this.entries[target]!++;
        }
      }
    }
    for (let index = 0; index < jumps.length; index++)
      if (this.targets[jumps[index]!] === NO_TARGET) this.exits.push(jumps[index]!);
  }

  /** Whether control can run on from this node into the next. */
  continues(at: number): boolean {
    const { flow } = this.effects[at]!;
    return flow !== "jump" && flow !== "return" && flow !== "stop";
  }

  isInLoop(at: number): boolean {
    if (!this.inLoop) {
      this.inLoop = new Uint8Array(this.nodes.length);
      for (const { head, end } of this.loops) this.inLoop.fill(1, head, end + 1);
    }
    return this.inLoop[at] === 1;
  }

  get blocks(): Blocks {
    return (this.foundBlocks ??= findBlocks(this));
  }

  /** Outer loops come before those inside them. Jumps through tables are not counted. */
  get loops(): readonly Loop[] {
    return (this.foundLoops ??= this.hasLoops ? findLoops(this.targets) : []);
  }
}

function findBlocks(flow: ControlFlow): Blocks {
  const { nodes, effects, entries, targets } = flow;
  const of = new Int32Array(nodes.length);
  const starts: number[] = [];
  const predecessors: number[][] = [];
  const jumps: number[] = [];
  for (let at = 0, ended = true; at < nodes.length; at++) {
    if (ended || entries[at]! > 0) {
      predecessors.push(at > 0 && flow.continues(at - 1) ? [starts.length - 1] : []);
      starts.push(at);
    }
    of[at] = starts.length - 1;
    const kind = effects[at]!.flow;
    ended = kind !== "next" && kind !== "call" && kind !== "interrupt";
    if (ended && targets[at]! >= 0) jumps.push(at);
  }
  starts.push(nodes.length);
  for (const at of jumps) predecessors[of[targets[at]!]!]!.push(of[at]!);
  return { of, starts, predecessors };
}

function findLoops(targets: Int32Array): Loop[] {
  const lastSource = new Int32Array(targets.length).fill(-1);
  const firstSource = new Int32Array(targets.length).fill(targets.length);
  for (let at = 0; at < targets.length; at++) {
    const target = targets[at]!;
    if (target < 0) continue;
    if (target < at) lastSource[target] = at;
    else if (at < firstSource[target]!) firstSource[target] = at;
  }
  const loops: Loop[] = [];
  for (let head = 0; head < targets.length; head++) {
    let end = lastSource[head]!;
    if (end < 0) continue;
    let simple = true;
    for (let at = head + 1; at <= end; at++) {
      if (lastSource[at]! > end) end = lastSource[at]!;
      if (firstSource[at]! < head) simple = false;
    }
    loops.push({ head, end, simple });
  }
  return loops;
}

const flows = new WeakMap<readonly Node[], ControlFlow>();

/** Passes give a procedure a new list of nodes and never change the old one, so this lasts as long as the list. */
export function flowOf(procedure: Procedure, instructions: InstructionSet): ControlFlow {
  let flow = flows.get(procedure.nodes);
  if (!flow) flows.set(procedure.nodes, (flow = new ControlFlow(procedure, instructions)));
  return flow;
}

export const controlFlow: ProcedureAnalysis<ControlFlow> = {
  name: "control-flow",
  ofProcedure: (procedure, { compilation }) => flowOf(procedure, compilation.instructions),
};
