import { type Instruction, instruction } from "../ir/nodes.js";
import type { Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { type Register, virtualRegister } from "../ir/registers.js";
import { Access, type Effects, registerMask } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import { FRAME_POINTER, widened } from "./masks.js";

const NOTHING: Effects = {
  reads: 0,
  writes: 0,
  mayWrite: 0,
  undefines: 0,
  implicit: 0,
  access: [],
  readsMemory: false,
  writesMemory: false,
  implicitMemory: false,
  stackDelta: 0,
  flow: "next",
  other: false,
};
/** Of a label, or of anything else that is not an instruction. */
export const NO_EFFECTS = amended(NOTHING, {});

const WRITE = Access.write | Access.mayWrite;
const SEPARATE_ACCESS = [WRITE, Access.read, Access.read];

/** Among virtual registers, what computes takes its destination as an operand of its own: `add d, a, b` and `neg d, a`. */
export function hasSeparateDestination({ op, operands }: Instruction, instructions: InstructionSet): boolean {
  return operands.length > 1 && instructions.traits(op).sources === operands.length - 1;
}

/** The registers that an operand names, in an address or by itself. */
export function namedBy(operand: Operand): number {
  if (operand.kind === "register") return registerMask(operand);
  if (operand.kind !== "memory") return 0;
  return (operand.base ? registerMask(operand.base) : 0) | (operand.index ? registerMask(operand.index) : 0);
}

function isUnknown({ stackDelta, other }: Effects): boolean {
  return stackDelta === undefined && other;
}

/** One layout for all, since so much reads them. */
function amended(effects: Effects, changes: Partial<Effects>): Effects {
  return Object.assign({}, NOTHING, effects, changes);
}

function addressShape(register: Register | undefined): number {
  return !register || register.family !== "general" ? 0 : 1 + register.number + (register.size === 4 ? 8 : 0);
}

const SHAPES = 4096;

/** A number below `SHAPES` that operands with the same effects share, or NaN for a rare operand. */
function shapeOf(operand: Operand): number {
  if (operand.kind === "register") {
    if (operand.family === "virtual") return operand.size;
    return operand.family === "general" ? 8 * operand.size + operand.number : NaN;
  }
  if (operand.kind === "memory") {
    const { size } = operand;
    return size > 10 ? NaN : 128 + size + 11 * (addressShape(operand.base) + 17 * addressShape(operand.index));
  }
  if (operand.kind === "far") return NaN;
  const { value } = operand;
  const range = operand.symbol
    ? 0
    : value === 0
      ? 1
      : value === 1
        ? 2
        : value > 1 && value < 32
          ? 3
          : value & 30
            ? 4
            : 5 + (value & 1);
  return 64 + range + 8 * (operand.size ?? 0);
}

/** Remembers the effects of instructions, and knows those that are not the processor's. A slot does not read (E)BP. */
export class EffectTable {
  private readonly known = new Map<string, Map<number, Effects>>();

  constructor(readonly instructions: InstructionSet) {}

  of(node: Instruction, bits: Bits): Effects {
    if (node.effectsOf === node) return node.effects!;
    const { operands } = node;
    let shape = (bits === 32 ? 4 : 6) + (operands.length === 2 && operands[0] === operands[1] ? 1 : 0);
    for (let index = 0; index < operands.length; index++) shape = shape * SHAPES + shapeOf(operands[index]!);
    let byShape = this.known.get(node.op);
    if (!byShape) this.known.set(node.op, (byShape = new Map()));
    const isCommon = !node.reach && shape < Number.MAX_SAFE_INTEGER;
    let effects = isCommon ? byShape.get(shape) : undefined;
    if (!effects) {
      effects = this.workOut(node, bits);
      // The numbers in `ret n` and in an instruction that no form suits may be what matters.
      if (isCommon && (effects.flow !== "return" || shape < SHAPES) && !isUnknown(effects)) byShape.set(shape, effects);
    }
    node.effectsOf = node;
    node.effects = effects;
    return effects;
  }

  /** Whether the processor has such an instruction, supposing that its virtual registers are general ones. */
  exists(node: Instruction, bits: Bits): boolean {
    return !isUnknown(this.of(node, bits));
  }

  private workOut(node: Instruction, bits: Bits): Effects {
    const { op, operands } = node;
    if (op === "return") return amended(NO_EFFECTS, { flow: "return" });
    if (op === "forget") {
      const writes = operands.reduce((mask, operand) => mask | namedBy(operand), 0);
      return amended(NO_EFFECTS, { writes, mayWrite: writes, access: operands.map(() => WRITE) });
    }
    if (hasSeparateDestination(node, this.instructions)) return this.ofSeparateDestination(node, bits);
    const effects = this.instructions.effects(node, bits);
    const isNamed = effects.implicit & FRAME_POINTER || operands.some((operand) => namedBy(operand) & FRAME_POINTER);
    return amended(effects, isNamed ? {} : { reads: effects.reads & ~FRAME_POINTER });
  }

  private ofSeparateDestination({ op, operands }: Instruction, bits: Bits): Effects {
    const [to, first, second] = operands as [Register, Operand, Operand?];
    const standIn = virtualRegister(0x7fffffff, to.size);
    const plain = this.instructions.effects(instruction(op, second ? [standIn, second] : [standIn]), bits);
    const written = registerMask(to);
    return amended(plain, {
      reads: namedBy(first) | (second ? namedBy(second) : 0),
      writes: plain.writes | written,
      mayWrite: plain.mayWrite | written,
      access: SEPARATE_ACCESS,
      readsMemory: plain.readsMemory || first.kind === "memory",
    });
  }
}

/** A prefix may repeat an instruction no times, or change its size or its segment. */
export function afterPrefix(effects: Effects): Effects {
  return amended(effects, {
    reads: widened(effects.reads),
    writes: 0,
    mayWrite: widened(effects.mayWrite),
    implicit: widened(effects.implicit),
    stackDelta: effects.stackDelta === 0 ? 0 : undefined,
    other: true,
  });
}

const tables = new WeakMap<InstructionSet, EffectTable>();

/** The one table of a compilation. */
export function effectTable(instructions: InstructionSet): EffectTable {
  if (!tables.has(instructions)) tables.set(instructions, new EffectTable(instructions));
  return tables.get(instructions)!;
}
