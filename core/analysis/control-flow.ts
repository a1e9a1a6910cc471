import type { Instruction, Node } from "../ir/nodes.js";
import type { Operand } from "../ir/operands.js";
import type { Bits, Procedure } from "../ir/program.js";
import type { LinkSymbol } from "../ir/symbols.js";
import type { Effects } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { ProcedureAnalysis } from "../passes/analyses.js";
import { afterPrefix, effectTable, namedBy, NO_EFFECTS } from "./effects.js";
import { append } from "./lists.js";
import { findLoops, type Loop } from "./loops.js";
import { STACK_POINTER } from "./masks.js";

/** In `targets`: it is no jump, or it leaves the procedure. */
export const NO_TARGET = -1;
/** In `targets`: a jump that the compiler made through a table, to one of `tableTargets`. */
export const TABLE_TARGET = -2;

/** The runs of nodes that control enters only at the top and leaves only at the bottom. */
export interface Blocks {
  /** The block of each node. */
  readonly of: Int32Array;
  /** The first node of each block, and then the number of nodes. */
  readonly starts: readonly number[];
  readonly predecessors: readonly (readonly number[])[];
  /** The block that it runs on into comes first. */
  readonly successors: readonly (readonly number[])[];
}

/** How control moves between a procedure's nodes, which go by their indices. */
export class ControlFlow {
  readonly nodes: readonly Node[];
  readonly bits: Bits;
  readonly effects: readonly Effects[];
  /** For a jump, the label that it goes to. */
  readonly targets: Int32Array;
  /** For a label, how many jumps go to it. */
  readonly entries: Int32Array;
  /** All of the compiler's own labels, if there is a jump through a table. */
  readonly tableTargets: number[] = [];
  /** Whether it uses (E)SP other than for the arguments of its calls. */
  readonly usesStack: boolean = false;
  /** What it pops into. */
  readonly poppedOperands = new Set<Operand>();
  /** The returns, and the jumps that leave the procedure. */
  readonly exits: number[] = [];
  readonly hasLoops: boolean = false;
  private foundLoops: Loop[] | undefined;
  private inLoop: Uint8Array | undefined;
  private jumps: Map<number, number[]> | undefined;
  private foundBlocks: Blocks | undefined;

  constructor(
    { nodes, bits }: Procedure,
    readonly instructions: InstructionSet,
  ) {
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
      if (!((effects.reads | effects.mayWrite) & STACK_POINTER) || isPartOfCall(node, effects)) continue;
      this.usesStack = true;
      if (effects.stackDelta! > 0 && node.operands[0]) this.poppedOperands.add(node.operands[0]);
    }
    this.nodes = nodes;
    this.bits = bits;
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
      for (const { head, end, depth } of this.loops) if (depth === 1) this.inLoop.fill(1, head, end + 1);
    }
    return this.inLoop[at] === 1;
  }

  /** The jumps that go to a label. */
  jumpsTo(label: number): readonly number[] {
    if (!this.jumps) {
      this.jumps = new Map();
      this.targets.forEach((target, at) => target !== NO_TARGET && append(this.jumps!, target, at));
    }
    const direct = this.jumps.get(label) ?? [];
    return this.tableTargets.length > 0 ? [...direct, ...(this.jumps.get(TABLE_TARGET) ?? [])] : direct;
  }

  get blocks(): Blocks {
    return (this.foundBlocks ??= findBlocks(this));
  }

  /** Outer loops come before those inside them. Jumps through tables are not counted. */
  get loops(): readonly Loop[] {
    return (this.foundLoops ??= this.hasLoops ? findLoops(this.targets) : []);
  }
}

/** Whether it uses (E)SP only as a call, a return, an argument or the removal of arguments does. */
function isPartOfCall({ op, operands, site }: Instruction, { flow }: Effects): boolean {
  if (site && (op === "add" || op === "lea")) return true;
  return (flow !== "next" || !!site) && !operands.some((operand) => namedBy(operand) & STACK_POINTER);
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
    if (ended && targets[at] !== NO_TARGET) jumps.push(at);
  }
  starts.push(nodes.length);
  const successors = predecessors.map((_, block) => (predecessors[block + 1]?.length ? [block + 1] : []));
  for (const at of jumps)
    for (const target of targets[at] === TABLE_TARGET ? flow.tableTargets : [targets[at]!]) {
      predecessors[of[target]!]!.push(of[at]!);
      successors[of[at]!]!.push(of[target]!);
    }
  return { of, starts, predecessors, successors };
}

export const controlFlow: ProcedureAnalysis<ControlFlow> = {
  name: "control-flow",
  local: true,
  ofProcedure: (procedure, { compilation }) => new ControlFlow(procedure, compilation.instructions),
  compare: (kept, fresh) => (kept.targets.join() === fresh.targets.join() ? undefined : "its jumps differ"),
};
