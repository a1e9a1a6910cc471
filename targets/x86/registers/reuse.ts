import type { Effects, Instruction, Memory, Operand, ProgramPass, Register } from "../../../core/index.js";
import { Access, BP, Choice, proceduresOf, SP } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { callGraph, Editor, Facts, findExits, fitsByte } from "../../../core/passes/index.js";
import { isComputation, isOpenToPasses, isPlainRegister, like, mentions } from "../../../core/passes/index.js";
import { registerOf, sameAddress, sameOperand, STACK_POINTER, summaries } from "../../../core/passes/index.js";
import { withAddress, withOperands } from "../../../core/passes/index.js";

function isOrdinary(operand: Operand | undefined): operand is Register & { family: "general" } {
  return isPlainRegister(operand) && (operand.size === 1 || (operand.number !== SP && operand.number !== BP));
}

/** Uses what general registers hold already. */
class Reuse {
  private readonly facts: Facts;

  constructor(
    private readonly body: Body,
    isAlone: boolean,
  ) {
    const { flow, use, summary } = body;
    this.facts = new Facts(flow, {
      isAlone,
      isPrivate: (slot) => !summary.frameIsShared && body.slots.plain.has(slot),
      changedBy: (at) => use.mayWrite[at]!,
    });
  }

  run(editor: Editor): void {
    const { flow } = this.body;
    const { nodes } = flow;
    for (let at = 0; at < nodes.length; at++) {
      const old = nodes[at]!;
      if (old.kind !== "instruction") {
        this.facts.arrive(at);
        continue;
      }
      const effects = flow.effects[at]!;
      // Scratch that nothing reads needs no mark, and may serve again.
      if (old.op === "forget" && this.body.isDeadAfter(at, effects.writes)) {
        editor.remove(at);
        continue;
      }
      const isOpen = !old.written && !effects.other && effects.flow === "next" && old.op !== "forget";
      const node = isOpen && this.facts.list.length > 0 ? this.improve(old, effects) : old;
      if (node !== old) editor.replace(at, node ?? []);
      if (!node) continue;
      this.facts.pass(at, node, effects);
      if (isOpen) this.learn(at, old);
    }
  }

  private learn(at: number, node: Instruction): void {
    const to = node.operands[0];
    const from = node.operands[1]!;
    if (node.op === "mov" && to!.kind === "memory" && isOrdinary(from)) this.facts.add(at, from, "mov", to as Memory);
    if (
      !isOrdinary(to) ||
      node.operands.length !== 2 ||
      !isComputation(node, this.body.flow.instructions) ||
      mentions(from, to.number)
    )
      return;
    if (from.kind !== "register" || isOrdinary(from)) this.facts.add(at, to, node.op, from);
  }

  /** A register that holds this memory or constant, or that this register is a copy of. */
  private holderOf(operand: Operand, size: number): Register | undefined {
    const { list } = this.facts;
    for (let index = list.length - 1; index >= 0; index--) {
      const { op, holder, first } = list[index]!;
      if (op !== "mov" || holder.size < size) continue;
      let source: Register | undefined;
      if (operand.kind === "register")
        source = holder.number === operand.number && first.kind === "register" ? first : undefined;
      else if (operand.kind === "memory")
        source = first.kind === "memory" && sameAddress(first, operand) ? holder : undefined;
      else if (holder.size === size && sameOperand(first, operand)) source = holder;
      if (source && (size > 1 || source.number < 4)) return registerOf(source.number, size);
    }
    return undefined;
  }

  private takesAnyRegister(node: Instruction, index: number): boolean {
    const { flow, use } = this.body;
    return (flow.instructions.choices(node, use.procedure.bits)[index]! & Choice.register) !== 0;
  }

  private isHeld(to: Register, op: string, from: Operand): boolean {
    const { list } = this.facts;
    for (let index = 0; index < list.length; index++) {
      const fact = list[index]!;
      if (
        fact.holder === to
          ? fact.op === op && sameOperand(fact.first, from)
          : fact.holder === from && fact.first === to && op === "mov" && fact.op === op
      )
        return true;
    }
    return false;
  }

  private improve(node: Instruction, { access, implicit }: Effects): Instruction | undefined {
    const { op } = node;
    const { goal, bits } = this.body.use.procedure;
    const to = node.operands[0];
    if (
      node.operands.length === 2 &&
      isComputation(node, this.body.flow.instructions) &&
      this.isHeld(to as Register, op, node.operands[1]!)
    )
      return undefined;
    const from = node.operands[1];
    if ((to?.kind === "register" && !isPlainRegister(to)) || (from?.kind === "register" && !isPlainRegister(from)))
      return node;
    let operands: Operand[] | undefined;
    for (let index = 0; index < node.operands.length; index++) {
      const old = node.operands[index]!;
      let operand: Operand | undefined;
      if (access[index] === Access.read && !(implicit & ~STACK_POINTER) && this.takesAnyRegister(node, index)) {
        if (old.kind === "immediate") {
          const size = op === "push" ? (old.size ?? bits / 8) : (to as Register).size;
          const isLong =
            op === "push" ||
            (op === "mov" ? to!.kind === "memory" || old.value !== 0 || !!old.symbol : !fitsByte(old, size));
          if (goal === "size" && isLong && op !== "imul") operand = this.holderOf(old, size);
        } else if (old.kind === "memory" ? old.size > 0 && old.size <= 4 : isOrdinary(old) && old.number !== 0)
          operand = this.holderOf(old, (old as Memory).size);
      }
      if (!operand && old.kind === "memory" && bits === 32) operand = this.withSources(old);
      if (operand && operand !== old) (operands ??= node.operands.slice())[index] = operand;
    }
    if (!operands) return node;
    if (op === "mov" && operands[0] === operands[1]) return undefined;
    return op === "lea" ? like(node, op, ...operands) : withOperands(node, operands);
  }

  private sourceOf(register: Register | undefined): Register | undefined {
    return (isOrdinary(register) && register.size === 4 && this.holderOf(register, 4)) || register;
  }

  private withSources(address: Memory): Memory {
    const base = this.sourceOf(address.base);
    const index = this.sourceOf(address.index);
    return base === address.base && index === address.index ? address : withAddress(address, base, index);
  }
}

function reuseIn(body: Body, isAlone: boolean): boolean {
  const { procedure } = body.use;
  if (procedure.virtuals || !isOpenToPasses(body.summary.routine)) return false;
  const editor = new Editor(procedure);
  new Reuse(body, isAlone).run(editor);
  return editor.apply();
}

export const reuseRegisters: ProgramPass = {
  name: "reuse-registers",
  description: "drop loads of what a register holds already",
  preserves: [callGraph, summaries],
  onProgram(program, context) {
    const whole = context.get(summaries);
    const changed = proceduresOf(program).filter((procedure) => reuseIn(whole.bodyOf(procedure), whole.isAlone));
    if (changed.length > 0) findExits(whole);
    return changed.length > 0;
  },
};
