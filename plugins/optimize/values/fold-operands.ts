import type { Effects, Instruction, InstructionSet, Memory, Node } from "../../../core/index.js";
import type { Operand, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { Access, Choice, Flag, immediate } from "../../../core/index.js";
import type { Body, EffectTable } from "../../../core/passes/index.js";
import { callGraph, Counts, Editor } from "../../../core/passes/index.js";
import { effectTable, hasSeparateDestination, isComputation, isNumber } from "../../../core/passes/index.js";
import { isPlainRegister, isVirtual, like, liveness } from "../../../core/passes/index.js";
import { mentions, sameOperand, summaries, unsigned } from "../../../core/passes/index.js";
import { withOperands, withSlot } from "../../../core/passes/index.js";
import { asAddress, substituted } from "./addresses.js";

/** How many nodes may lie between an instruction and the one that it is folded into. */
const REACH = 12;

/** Folds each temporary into the one instruction that reads it. */
class Folding {
  private readonly editor: Editor;
  private readonly nodes: readonly (Node | undefined)[];
  private readonly counts: Counts;

  constructor(
    private readonly procedure: Procedure,
    private readonly table: EffectTable,
    private readonly body: () => Body,
    private readonly isAlone: boolean,
  ) {
    this.editor = new Editor(procedure);
    this.nodes = this.editor.nodes;
    this.counts = new Counts(procedure, this.nodes, table);
  }

  run(): Node[] | undefined {
    const { editor, nodes, counts } = this;
    for (let at = 0; at < nodes.length; at++) {
      for (let index = 0; ; index++) {
        const node = nodes[at];
        if (node?.kind !== "instruction" || node.written || index >= node.operands.length) break;
        const operand = node.operands[index]!;
        if (!counts.isTemporary(operand)) continue;
        const from = counts.definedAt[(operand as Register).number]!;
        const source = nodes[from] as Instruction;
        if (
          from >= at ||
          at - from > REACH ||
          !isComputation(source, this.table.instructions) ||
          this.effects(node).other
        )
          continue;
        const folded = this.fold(source, node, index, at);
        if (!folded || !this.canMove(source, from, at)) continue;
        if (this.effects(folded).mayWrite & ~this.effects(node).mayWrite && !this.isNextTo(from, at)) continue;
        counts.count(source, from, -1);
        counts.count(node, at, -1);
        counts.count(folded, at, 1);
        editor.remove(from);
        editor.replace(at, folded);
        index = -1;
      }
    }
    return editor.finish();
  }

  private effects(node: Instruction): Effects {
    return this.table.of(node, this.procedure.bits);
  }

  /** Only moves lie between, so the flags are as dead at the second node as after the first. */
  private isNextTo(from: number, at: number): boolean {
    return this.nodes.slice(from + 1, at).every((node) => !node || (node as Instruction).op === "mov");
  }

  /** Whether `source` would give the same at a later node. */
  private canMove(source: Instruction, from: number, at: number): boolean {
    const { reads, readsMemory } = this.effects(source);
    // If a handler changes two variables, the order in which they are read decides what is seen.
    const keepsOrder = readsMemory && !this.isAlone && readsBeyondFrame(source);
    for (let between = from + 1; between < at; between++) {
      const node = this.nodes[between];
      if (!node) continue;
      if (node.kind !== "instruction" || node.written) return false;
      const effects = this.effects(node);
      if (effects.flow !== "next" || effects.other || effects.mayWrite & reads) return false;
      if (readsMemory && effects.writesMemory && node.op !== "push") return false;
      if (keepsOrder && effects.readsMemory && readsBeyondFrame(node)) return false;
      for (let index = 0; index < node.operands.length; index++) {
        const written = node.operands[index];
        if (!isVirtual(written) || !(effects.access[index]! & Access.mayWrite)) continue;
        if (mentions(source.operands[1], written.number) || mentions(source.operands[2], written.number)) return false;
      }
    }
    return true;
  }

  private fold(source: Instruction, node: Instruction, index: number, at: number): Instruction | undefined {
    const { op, operands } = node;
    const [made, first, second] = source.operands as [Register, Operand, Operand?];
    const used = operands[index] as Register;
    if (used.size > made.size) return undefined;
    if (source.op === "mov" && first.kind === "memory") return this.foldLoad(first, node, index);
    if (used.size < made.size) return undefined;
    if (op === "mov") {
      const to = operands[0]!;
      if (isPlainRegister(to)) return withOperands(source, [to, ...source.operands.slice(1)]);
      const update = to.kind === "memory" ? updateInPlace(source, to, this.table.instructions) : undefined;
      return update && this.table.exists(update, this.procedure.bits) ? update : undefined;
    }
    const other = operands[1];
    if (op === "cmp" && index === 0 && isNumber(other)) {
      if (source.op === "and" && other.value === 0) return asTest(node, first, second!);
      if (source.op !== "movzx" || unsigned(other.value, (first as Memory).size) !== other.value) return undefined;
      const signs = Flag.sign | Flag.overflow;
      return this.body().live[at]! & signs ? undefined : like(node, "cmp", first, other);
    }
    return this.procedure.bits === 32 && made.size === 4 ? this.foldSum(source, node, index) : undefined;
  }

  private foldLoad(place: Memory, node: Instruction, index: number): Instruction | undefined {
    const { op, operands } = node;
    // A register may yet take over from a parameter.
    if (place.slot && place.slot.offset > 0 && this.body().slots.plain.has(place.slot)) return undefined;
    if (!place.slot && !place.symbol && (operands[index] as Register).size < place.size) return undefined;
    const loaded = withSlot(place, place.slot, (operands[index] as Register).size);
    const folded = withOperands(node, operands.with(index, loaded));
    const { instructions } = this.table;
    const { countsInCl, flow } = instructions.traits(op);
    if (hasSeparateDestination(node, instructions)) return index === 2 && countsInCl ? undefined : folded;
    if (operands.some((operand) => operand.kind === "memory")) return undefined;
    return flow === "next" && instructions.choices(node, this.procedure.bits)[index]! & Choice.memory
      ? folded
      : undefined;
  }

  /** Two steps of a sum become one `lea`. */
  private foldSum(source: Instruction, node: Instruction, index: number): Instruction | undefined {
    if (!hasSeparateDestination(node, this.table.instructions) || source.op === "mov") return undefined;
    const outer = asAddress({ op: node.op, first: node.operands[1]!, second: node.operands[2] }, 32);
    const inner = asAddress({ op: source.op, first: source.operands[1]!, second: source.operands[2] }, 32);
    if (!outer || !inner || outer.base === outer.index) return undefined;
    const address = substituted(outer, outer.index === node.operands[index], inner, 32);
    if (!address || (this.procedure.goal === "size" && !address.base && !address.symbol)) return undefined;
    return like(node, "lea", node.operands[0]!, address);
  }
}

function readsBeyondFrame({ operands }: Instruction): boolean {
  return operands.some((operand) => operand.kind === "memory" && !operand.slot);
}

function asTest(node: Instruction, first: Operand, second: Operand): Instruction | undefined {
  if (first.kind === "immediate" || (first.kind === "memory" && second.kind === "memory")) return undefined;
  return like(node, "test", first, second);
}

/** `op t, [m], x` and `mov [m], t` become `op [m], x`. */
function updateInPlace(source: Instruction, place: Memory, instructions: InstructionSet): Instruction | undefined {
  if (!hasSeparateDestination(source, instructions)) return undefined;
  const [, first, second] = source.operands;
  if (!second) return sameOperand(first, place) ? like(source, source.op, place) : undefined;
  const isReversed = instructions.traits(source.op).isCommutative && sameOperand(second, place);
  const other = isReversed ? first! : second;
  if ((!isReversed && !sameOperand(first, place)) || other.kind === "memory") return undefined;
  const isDecrease = source.op === "add" && isNumber(other) && other.value < 0 && other.value > -128;
  return isDecrease ? like(source, "sub", place, immediate(-other.value)) : like(source, source.op, place, other);
}

export const foldOperands: ProcedurePass = {
  name: "fold-operands",
  description: "use memory operands, updates in place, `test` and `lea` for values that are read once",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!procedure.virtuals) return undefined;
    const table = effectTable(context.compilation.instructions);
    const { isAlone } = context.get(summaries);
    return new Folding(procedure, table, () => context.get(liveness, procedure), isAlone).run();
  },
};
