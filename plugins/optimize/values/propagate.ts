import type {
  Condition,
  Effects,
  Immediate,
  Instruction,
  InstructionSet,
  Memory,
  Node,
  Traits,
} from "../../../core/index.js";
import type { Operand, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import {
  Access,
  ALL_REGISTERS,
  Choice,
  holdsAfterCompare,
  immediate,
  registerMask,
  wholeNumber,
} from "../../../core/index.js";
import type { ControlFlow, EffectTable, Fact } from "../../../core/passes/index.js";
import { callGraph, controlFlow, Counts, Editor } from "../../../core/passes/index.js";
import { effectTable, Facts, fitsByte, hasSeparateDestination, isComputation } from "../../../core/passes/index.js";
import { isNumber, isOp, isPlainRegister, isVirtual, like } from "../../../core/passes/index.js";
import { mentions, registerOf, sameAddress, sameOperand, signed } from "../../../core/passes/index.js";
import { sizedImmediate, summaries, unsigned, withAddress, withOperands } from "../../../core/passes/index.js";
import { asAddress, foldAddress } from "./addresses.js";
import { type Origin, simplify } from "./simplify.js";

type Definition = Pick<Fact, "holder" | "op" | "first" | "second">;

function isCopy({ op, loaded }: Fact): boolean {
  return op === "mov" && !loaded;
}

/** A jump after an unsigned comparison with 0. Nothing is below that, and the zero flag may be there already. */
// prettier-ignore
function againstZero(jump: Instruction, { relation }: Condition): Instruction | undefined {
  switch (relation) {
    case "<": return undefined;
    case ">=": return withOperands(jump, jump.operands, "jmp");
    case ">": return withOperands(jump, jump.operands, "jne");
    case "<=": return withOperands(jump, jump.operands, "je");
    default: return jump;
  }
}

class Propagation {
  /** The latest call or label. */
  private lastBreak = -1;
  private readonly editor: Editor;
  private readonly counts: Counts;
  private readonly instructions: InstructionSet;
  private readonly facts: Facts;
  /** For a register that is set once from constants and others like it, which holds wherever it is read. */
  private readonly lasting: (Definition | undefined)[];
  private readonly origin: Origin = (register) => {
    const known = this.definitionOf(register);
    return known?.holder === register ? known : undefined;
  };
  private readonly partFor = (register: Register): Memory | undefined => {
    const known = this.origin(register);
    if (!known || !this.counts.isSetOnce(register)) return undefined;
    const part = asAddress(known, this.procedure.bits);
    if (
      !part ||
      this.procedure.goal === "speed" ||
      ((part.base || part.index) && fitsByte(immediate(part.value, part.symbol), 4))
    )
      return part;
    const isShared = part.base || part.index ? this.counts.uses[register.number]! > 1 : this.isWorthKeeping(register);
    return isShared ? undefined : part;
  };

  constructor(
    private readonly procedure: Procedure,
    private readonly flow: ControlFlow,
    private readonly table: EffectTable,
    isAlone: boolean,
  ) {
    this.editor = new Editor(procedure);
    this.instructions = table.instructions;
    this.counts = new Counts(procedure, flow.nodes, table, flow.effects);
    this.lasting = new Array<Definition | undefined>(procedure.virtuals!);
    this.facts = new Facts(flow, { isAlone, isPrivate: () => false, changedBy: () => ALL_REGISTERS });
  }

  run(): Node[] | undefined {
    const { flow, facts, counts, editor } = this;
    const { nodes } = editor;
    for (let at = 0; at < nodes.length; at++) {
      const old = nodes[at]!;
      if (old.kind !== "instruction") {
        facts.arrive(at);
        this.lastBreak = at;
        continue;
      }
      const effects = flow.effects[at]!;
      // The commonest instruction of all has nothing to improve or to show.
      if (old.op === "push" && old.operands[0]!.kind === "immediate" && !old.written) continue;
      let node: Instruction | undefined = old;
      if (!old.written && effects.flow === "next") node = this.improve(old, effects);
      else if (!old.written && effects.flow === "branch") node = this.decide(old, nodes[at - 1]);
      if (node !== old) {
        counts.count(old, at, -1, effects);
        if (node) counts.count(node, at, 1);
        editor.replace(at, node ?? []);
      }
      if (!node) continue;
      facts.pass(at, node, node === old ? effects : this.table.of(node, this.procedure.bits));
      if (effects.flow === "call" || effects.flow === "interrupt") this.lastBreak = at;
      // To keep a value across a call costs more than to work it out again.
      if (effects.flow === "call") facts.keepOnly(isCopy);
      else if (effects.flow === "next" && !node.written && !effects.other) this.learn(at, node);
    }
    counts.removeUnused(editor);
    return editor.finish();
  }

  private definitionOf(register: Register): Definition | undefined {
    const lasting = register.family === "virtual" ? this.lasting[register.number] : undefined;
    if (lasting) return lasting;
    const { list } = this.facts;
    for (let index = list.length - 1; index >= 0; index--) {
      const fact = list[index]!;
      if (fact.holder.number === register.number && !(fact.op === "mov" && fact.loaded)) return fact;
    }
    return undefined;
  }

  /** The constant or the virtual register that a register is a copy of, or else itself. */
  private valueOf(register: Register): Register | Immediate {
    const known = isPlainRegister(register) ? this.definitionOf(register) : undefined;
    if (!known || known.holder.size < register.size) return register;
    const { op, first } = known;
    if (op === "mov" && first.kind === "immediate") {
      if (first.symbol) return known.holder.size === register.size ? first : register;
      return sizedImmediate(first.value, register.size);
    }
    const copies = op === "mov" || (this.extensionBy(op) && register.size <= (first as Register).size);
    if (!copies || !isVirtual(first)) return register;
    // A variable that is set again keeps its own uses, or it and its source would be live together.
    return isVirtual(register) && !this.counts.isSetOnce(register) ? register : registerOf(first.number, register.size);
  }

  private holderOf(place: Memory): Register | undefined {
    const { list } = this.facts;
    for (let index = list.length - 1; index >= 0; index--) {
      const { op, loaded, holder } = list[index]!;
      if (!loaded || loaded.size < place.size || holder.family !== "virtual") continue;
      if ((op === "mov" || this.extensionBy(op)) && sameAddress(loaded, place))
        return registerOf(holder.number, place.size);
    }
    return undefined;
  }

  private improveAddress(address: Memory): Memory {
    // 16-bit code has so few pairs of address registers that there is nothing to choose.
    if (address.base ? address.index && this.procedure.bits === 16 : !address.index) return address;
    const base = address.base && this.sourceOf(address.base);
    const index = address.index && this.sourceOf(address.index);
    const copied = base === address.base && index === address.index ? address : withAddress(address, base, index);
    return foldAddress(copied, this.partFor, this.procedure.bits);
  }

  private sourceOf(register: Register): Register {
    const value = register.size * 8 === this.procedure.bits ? this.valueOf(register) : register;
    return value.kind === "register" ? value : register;
  }

  /** A constant that is read more than once is shorter in a register, as long as no call makes it leave for memory. */
  private isWorthKeeping({ number: virtual }: Register): boolean {
    const { uses, definitions, definedAt } = this.counts;
    return uses[virtual]! > 1 && (definitions[virtual]! > 1 || definedAt[virtual]! > this.lastBreak);
  }

  private extensionBy(op: string): Traits["extends"] {
    return this.instructions.traits(op).extends;
  }

  private takes(node: Instruction, index: number, choice: number): boolean {
    return (this.instructions.choices(node, this.procedure.bits)[index]! & choice) !== 0;
  }

  private takesConstant(node: Instruction, index: number, register: Register, constant: Immediate): boolean {
    const { op, operands } = node;
    const { cpu, goal } = this.procedure;
    const isShared = !isVirtual(register) || this.isWorthKeeping(register);
    const isLonger = op === "mov" ? operands[0]!.kind === "memory" : !fitsByte(constant, register.size);
    if (goal === "size" && isShared && isLonger) return false;
    if (op === "push") return cpu >= 1 && register.size * 8 === this.procedure.bits;
    if (this.extensionBy(op)) return !constant.symbol;
    if (!hasSeparateDestination(node, this.instructions)) return this.takes(node, index, Choice.constant);
    const isCount = index === 2 && this.instructions.traits(op).countsInCl;
    return !isCount || (!constant.symbol && constant.value >>> 0 < 32 && (cpu >= 1 || constant.value < 2));
  }

  private improveOperands(node: Instruction, { access, other, implicit }: Effects): Instruction {
    const { op } = node;
    const separate = hasSeparateDestination(node, this.instructions);
    let operands: Operand[] | undefined;
    for (let index = 0; index < node.operands.length; index++) {
      const old = node.operands[index]!;
      let operand = old;
      const isOpen =
        !other &&
        old.kind !== "immediate" &&
        access[index] === Access.read &&
        (separate || this.takes(node, index, Choice.register));
      if (operand.kind === "memory" && !(other && !isVirtual(operand.base) && !isVirtual(operand.index))) {
        operand = this.improveAddress(operand);
        if (isOpen && operand.size > 0) operand = this.holderOf(operand) ?? operand;
      }
      if (operand.kind === "register" && isOpen && !(implicit & registerMask(operand))) {
        const value = this.valueOf(operand);
        const isCount = separate && index === 2 && this.instructions.traits(op).countsInCl;
        if (value.kind === "register" ? !isCount : this.takesConstant(node, index, operand, value)) operand = value;
      }
      if (operand !== old) (operands ??= node.operands.slice())[index] = operand;
    }
    if (!operands) return node;
    const from = operands[1];
    if (this.extensionBy(op) && isNumber(from)) {
      const extend = this.extensionBy(op) === "zero" ? unsigned : signed;
      const to = operands[0] as Register;
      return like(node, "mov", to, sizedImmediate(extend(from.value, (node.operands[1] as Register).size), to.size));
    }
    return withOperands(node, operands);
  }

  private improve(old: Instruction, effects: Effects): Instruction | undefined {
    let node = this.improveOperands(old, effects);
    if (!isComputation(node, this.instructions)) return node;
    if (hasSeparateDestination(node, this.instructions)) node = simplify(node, this.origin, this.instructions);
    else if (this.extensionBy(node.op)) node = this.extendAtLoad(node);
    const { op, operands } = node;
    const to = operands[0] as Register;
    const first = operands[1]!;
    if (op === "mov") return first === to ? undefined : node;
    if (op === "lea" && !(first as Memory).index && !(first as Memory).slot && to.size * 8 === this.procedure.bits) {
      const { base, value, symbol } = first as Memory;
      if (!base || (!value && !symbol && base.size === to.size))
        return like(node, "mov", to, base ?? immediate(value, symbol));
    }
    const second = operands[2];
    const { list } = this.facts;
    for (let index = 0; index < list.length; index++) {
      const fact = list[index]!;
      if (fact.op !== op || fact.holder.size !== to.size || fact.holder.family !== "virtual") continue;
      const isSame = sameOperand(fact.first, first) && sameOperand(fact.second, second);
      if (
        isSame ||
        (this.instructions.traits(op).isCommutative &&
          sameOperand(fact.first, second) &&
          sameOperand(fact.second, first))
      )
        return fact.holder === to ? undefined : like(node, "mov", to, fact.holder);
    }
    return node;
  }

  /** A narrow variable that is loaded once and then extended is loaded extended. */
  private extendAtLoad(node: Instruction): Instruction {
    const [to, from] = node.operands as [Register, Operand];
    if (!isVirtual(from) || !this.counts.isSetOnce(from) || to.size * 8 !== this.procedure.bits) return node;
    const at = this.counts.definedAt[from.number]!;
    const load = this.editor.nodes[at];
    const source = isOp(load, "mov") || isOp(load, node.op) ? load.operands[1]! : undefined;
    if (source?.kind !== "memory" || source.size !== from.size) return node;
    const whole = registerOf(from.number, to.size);
    this.editor.replace(at, like(load as Instruction, node.op, whole, source));
    return like(node, "mov", to, whole);
  }

  /** Settles a jump that follows a comparison of constants. */
  private decide(jump: Instruction, previous: Node | undefined): Instruction | undefined {
    if (!isOp(previous, "cmp")) return jump;
    const first = previous.operands[0] as Register | Memory;
    const second = previous.operands[1]!;
    const left = first.kind === "register" ? this.valueOf(first) : first;
    const right = second.kind === "register" ? this.valueOf(second) : second;
    if (!isNumber(right)) return jump;
    const { condition } = this.instructions.traits(jump.op);
    if (!isNumber(left)) return right.value === 0 && condition?.signed === false ? againstZero(jump, condition) : jump;
    const taken = holdsAfterCompare(condition, left.value, right.value, first.size);
    return taken === undefined ? jump : taken ? withOperands(jump, jump.operands, "jmp") : undefined;
  }

  private learn(at: number, node: Instruction): void {
    const { op, operands } = node;
    const to = operands[0];
    const first = operands[1]!;
    if (op === "mov" && to!.kind === "memory" && isVirtual(first)) return this.facts.add(at, first, op, to as Memory);
    if (!isPlainRegister(to) || !isComputation(node, this.instructions)) return;
    const second = operands[2];
    if (mentions(first, wholeNumber(to)) || mentions(second, wholeNumber(to))) return;
    if (!isVirtual(to) && (op !== "mov" || first.kind === "memory")) return;
    // The place of a parameter is read once, so that a register can take over from it.
    if (first.kind === "memory" && first.slot && first.slot.offset > 0 && op === "mov") return;
    if (this.counts.isSetOnce(to) && this.lasts(first, op) && (!second || this.lasts(second, op))) {
      this.lasting[to.number] = { holder: to, op, first, second };
      if (op === "mov") return;
    }
    this.facts.add(at, to, op, first, second);
  }

  private lasts(operand: Operand, op: string): boolean {
    if (operand.kind !== "memory") return operand.kind === "immediate" || this.counts.isSetOnce(operand);
    return (
      op === "lea" &&
      (!operand.base || this.lasts(operand.base, op)) &&
      (!operand.index || this.lasts(operand.index, op))
    );
  }
}

export const propagateValues: ProcedurePass = {
  name: "propagate-values",
  description: "fold constants, propagate them and copies, reuse common subexpressions and choose addressing modes",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!procedure.virtuals) return undefined;
    const table = effectTable(context.compilation.instructions);
    const { isAlone } = context.get(summaries);
    return new Propagation(procedure, context.get(controlFlow, procedure), table, isAlone).run();
  },
};
