import type { Instruction, Memory, Operand, ProcedurePass, Register } from "../../../core/index.js";
import { immediate, memory } from "../../../core/index.js";
import { callGraph, isComputation, isVirtual, like, mentions, summaries } from "../../../core/passes/index.js";
import { withAddress, withOperands } from "../../../core/passes/index.js";
import { hasHotLoops, type Region, RegionEditor } from "./regions.js";
import { forEachInLoops } from "./loop-walk.js";

class Hoisting {
  /** By the number of a register that is now set before a loop, that loop. */
  private readonly hoisted = new Map<number, Region>();

  constructor(private readonly editor: RegionEditor) {}

  /** `around` has the loops that the node lies in, from the outside in. */
  visit(at: number, around: readonly Region[]): void {
    const node = this.editor.nodes[at] as Instruction;
    if (!isComputation(node, this.editor.flow.instructions) || !isVirtual(node.operands[0])) return;
    const [, first, second] = node.operands;
    const sources = node.op === "lea" ? [(first as Memory).base, (first as Memory).index] : [first, second];
    const region = around.find((each) => sources.every((source) => this.isInvariant(source, each)));
    if (region) this.hoist(node, at, region);
    else this.splitAddresses(node, at, around.at(-1)!);
  }

  private isInvariant(operand: Operand | undefined, region: Region): boolean {
    const left = isVirtual(operand) ? this.hoisted.get(operand.number) : undefined;
    return left ? this.editor.holds(left, region.head) : this.editor.isInvariant(operand, region);
  }

  private hoist(node: Instruction, at: number, region: Region): void {
    const { editor } = this;
    const to = node.operands[0] as Register;
    const isOnlyValue = editor.ssa.setsOf(to.number).length === 1;
    if (!isOnlyValue && node.op === "mov") return;
    const result = isOnlyValue ? to : editor.newRegister(to.size);
    editor.replace(at, isOnlyValue ? [] : like(node, "mov", to, result));
    editor.putBefore(region, withOperands(node, node.operands.with(0, result)));
    this.hoisted.set(result.number, region);
  }

  /** The nodes that use a sum, if all do so in addresses whose other register is invariant, while `varying` stands still. */
  private addressUses(sum: Register, varying: Register, at: number, region: Region): readonly number[] | undefined {
    const { ssa, nodes } = this.editor;
    const uses = ssa.readers.get(ssa.after(at, sum.number)) ?? [];
    const suits = (use: number): boolean => {
      const [operand, second] =
        (nodes[use] as Instruction | undefined)?.operands.filter((each) => mentions(each, sum.number)) ?? [];
      if (operand?.kind !== "memory" || operand.slot || second || !this.editor.holds(region, use)) return false;
      const isStill = ssa.before(use, varying.number) === ssa.before(at, varying.number);
      return isStill && this.isInvariant(operand.base === sum ? operand.index : operand.base, region);
    };
    return ssa.setsOf(sum.number).length === 1 && uses.length > 0 && uses.every(suits) ? uses : undefined;
  }

  /** `[table + (row + k) * 4]` becomes `[table + start + k * 4]`, where `start` is worked out before the loop. */
  private splitAddresses(node: Instruction, at: number, region: Region): void {
    const { editor } = this;
    const [sum, first, second] = node.operands as [Register, Operand, Operand];
    if (node.op !== "add" || !isVirtual(first) || !isVirtual(second) || sum.size !== 4) return;
    const [fixed, varying] = this.isInvariant(first, region) ? [first, second] : [second, first];
    const uses = this.isInvariant(fixed, region) ? this.addressUses(sum, varying, at, region) : undefined;
    if (!uses) return;
    const starts = new Map<string, Register>();
    const split = (operand: Operand): Operand => {
      if (operand.kind !== "memory" || !mentions(operand, sum.number)) return operand;
      const isIndex = operand.index === sum;
      const scale = isIndex ? operand.scale : 1;
      const [base, index] = isIndex ? [operand.base, fixed] : [fixed, operand.index];
      const key = `${base?.name} ${index?.name} ${operand.scale}`;
      if (!starts.has(key)) {
        const start = editor.newRegister();
        const rest = memory(0, { base, index, scale: operand.scale });
        starts.set(key, start);
        this.hoisted.set(start.number, region);
        editor.putBefore(
          region,
          base ? like(node, "lea", start, rest) : like(node, "shl", start, fixed, immediate(Math.log2(scale))),
        );
      }
      return withAddress(operand, starts.get(key), varying, { scale });
    };
    for (const use of uses) {
      const user = editor.nodes[use] as Instruction;
      editor.replace(use, withOperands(user, user.operands.map(split)));
    }
    editor.remove(at);
  }
}

export const hoistInvariants: ProcedurePass = {
  name: "hoist-invariants",
  description: "under /OS, work out before a loop what does not change in it; reads of memory stay",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasHotLoops(procedure, context)) return undefined;
    const editor = new RegionEditor(procedure, context);
    const hoisting = new Hoisting(editor);
    forEachInLoops(editor, context, (at, around) => hoisting.visit(at, around));
    return editor.finish();
  },
};
