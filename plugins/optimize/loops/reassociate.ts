import type { Instruction, Operand, ProcedurePass, Register } from "../../../core/index.js";
import {
  callGraph,
  hasSeparateDestination,
  isVirtual,
  like,
  summaries,
  type Value,
} from "../../../core/passes/index.js";
import { mentions, virtualsOf } from "../../../core/passes/index.js";
import { counterOf } from "./counters.js";
import { hasHotLoops, type Region, RegionEditor } from "./regions.js";

/** A sum taken apart into the term that is ready last, and the rest. */
interface Parts {
  readonly late: Register;
  readonly value: Value;
  /** Gives the sum's register all the other terms. */
  readonly withoutLate: Instruction[];
}

/** Reorders the sums of one loop. */
class Chains {
  /** For a value that comes from the turn before, the cycles that it takes in this turn. */
  private readonly delays = new Map<Value, number>();
  private readonly reordered = new Map<Value, Parts>();

  constructor(
    private readonly region: Region,
    private readonly editor: RegionEditor,
  ) {}

  run(): void {
    const { flow, ssa, nodes } = this.editor;
    for (const at of this.region.instructions) {
      this.reorder(at);
      const node = nodes[at] as Instruction;
      const { reads, sets } = virtualsOf(flow.nodes[at] as Instruction, flow.effects[at]!);
      const delay = Math.max(...reads.map((register) => this.delayOf(ssa.before(at, register))));
      for (const register of sets)
        this.delays.set(ssa.after(at, register), delay + flow.instructions.traits(node.op).cycles);
    }
  }

  /** A counter runs far ahead of the rest, so nothing waits for it. */
  private delayOf(value: Value): number {
    const { region, editor, delays } = this;
    if (value.kind !== "merge" || !editor.holds(region, value.at)) return delays.get(value) ?? -Infinity;
    if (value.block === region.loop.head) return counterOf(value.register, region, editor) ? -Infinity : 0;
    return Math.max(...editor.ssa.inputsOf(value).map((input) => delays.get(input.value) ?? -Infinity));
  }

  /** `t = late + a; d = t + b` becomes `t = a; u = t + b; d = late + u`. */
  private reorder(at: number): void {
    const { editor } = this;
    const outer = editor.flow.nodes[at] as Instruction;
    if (!this.isAssociative(outer)) return;
    const [to, ...sources] = outer.operands as [Register, Operand, Operand];
    const [sum, last] = this.latestFirst(sources, at);
    const value = isVirtual(sum) && !mentions(last, sum.number) ? editor.ssa.before(at, sum.number) : undefined;
    const parts = value && this.feedsOnly(value, at) ? (this.reordered.get(value) ?? this.partsOf(value)) : undefined;
    if (!parts || editor.ssa.before(at, parts.late.number) !== parts.value) return;
    if (this.delayOf(parts.value) <= this.delayAt(last, at)) return;
    const rest = editor.newRegister(to.size);
    const early = like(outer, outer.op, rest, sum, last);
    editor.replace(value!.at, parts.withoutLate);
    editor.replace(at, [early, like(outer, outer.op, to, parts.late, rest)]);
    this.reordered.set(editor.ssa.after(at, to.number), {
      ...parts,
      withoutLate: [early, like(outer, "mov", to, rest)],
    });
  }

  /** Whether a value comes from the same operation as the node's, in its block, and goes nowhere else. */
  private feedsOnly(value: Value, at: number): boolean {
    const { flow, ssa } = this.editor;
    const [inner, outer] = [ssa.makerOf(value), flow.nodes[at] as Instruction];
    if (inner?.op !== outer.op || !this.isAssociative(inner) || value.block !== flow.blocks.of[at]) return false;
    const isSameSize = (inner.operands[0] as Register).size === (outer.operands[0] as Register).size;
    return isSameSize && ssa.setsOf(value.register).length === 1 && ssa.readers.get(value)!.length === 1;
  }

  private partsOf(sum: Value): Parts | undefined {
    const { ssa } = this.editor;
    const maker = ssa.makerOf(sum)!;
    const [late, other] = this.latestFirst(maker.operands.slice(1), sum.at);
    if (!isVirtual(late) || this.delayAt(late, sum.at) <= this.delayAt(other, sum.at)) return undefined;
    return {
      late,
      value: ssa.before(sum.at, late.number),
      withoutLate: [like(maker, "mov", maker.operands[0]!, other)],
    };
  }

  private isAssociative(node: Instruction): boolean {
    const { instructions } = this.editor.flow;
    return (
      !node.written &&
      hasSeparateDestination(node, instructions) &&
      instructions.traits(node.op).isCommutative &&
      isVirtual(node.operands[0])
    );
  }

  private delayAt(operand: Operand, at: number): number {
    const registers = operand.kind === "memory" ? [operand.base, operand.index] : [operand];
    return Math.max(
      ...registers.filter(isVirtual).map(({ number }) => this.delayOf(this.editor.ssa.before(at, number))),
    );
  }

  private latestFirst([a, b]: readonly Operand[], at: number): [Operand, Operand] {
    return this.delayAt(b!, at) > this.delayAt(a!, at) ? [b!, a!] : [a!, b!];
  }
}

/** In `sum = sum * 31 + a + b`, each turn need only wait for one addition if `a + b` is done first. */
export const reassociate: ProcedurePass = {
  name: "reassociate",
  description: "under /OS, add in last what comes from a loop's turn before",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasHotLoops(procedure, context)) return undefined;
    const editor = new RegionEditor(procedure, context);
    for (const region of editor.regions) if (region.height === 0) new Chains(region, editor).run();
    return editor.finish();
  },
};
