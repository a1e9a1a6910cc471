import type { Bits, Effects, Instruction, InstructionSet, Operand, Register } from "../../../core/index.js";
import { Access, instruction, registerMask, virtualRegister } from "../../../core/index.js";
import { FRAME_POINTER, widened } from "./masks.js";

/** Of a label, or of anything else that is not an instruction. */
export const NO_EFFECTS: Effects = {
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

const RETURN: Effects = { ...NO_EFFECTS, flow: "return" };
const WRITE = Access.write | Access.mayWrite;
const SEPARATE_ACCESS = [WRITE, Access.read, Access.read];

/** Among virtual registers these take their destination as an operand of its own: `add d, a, b` and `neg d, a`. */
export const BINARY_OPERATIONS: ReadonlySet<string> = new Set("add sub and or xor imul shl shr sar".split(" "));
export const UNARY_OPERATIONS: ReadonlySet<string> = new Set(["neg", "not"]);

export function hasSeparateDestination({ op, operands }: Instruction): boolean {
  return operands.length === 3 ? BINARY_OPERATIONS.has(op) : operands.length === 2 && UNARY_OPERATIONS.has(op);
}

/** The registers that an operand names, in an address or by itself. */
export function namedBy(operand: Operand): number {
  if (operand.kind === "register") return registerMask(operand);
  if (operand.kind !== "memory") return 0;
  return (operand.base ? registerMask(operand.base) : 0) | (operand.index ? registerMask(operand.index) : 0);
}

/** Remembers the effects of instructions, and knows those that are not the processor's. A slot does not read (E)BP. */
export class EffectTable {
  private readonly known = new Map<Instruction, Effects>();

  constructor(readonly instructions: InstructionSet) {}

  of(node: Instruction, bits: Bits): Effects {
    let effects = this.known.get(node);
    if (!effects) this.known.set(node, (effects = this.workOut(node, bits)));
    return effects;
  }

  /** Whether the processor has such an instruction, supposing that its virtual registers are general ones. */
  exists(node: Instruction, bits: Bits): boolean {
    const { stackDelta, other } = this.of(node, bits);
    return stackDelta !== undefined || !other;
  }

  private workOut(node: Instruction, bits: Bits): Effects {
    const { op, operands } = node;
    if (op === "return") return RETURN;
    if (op === "forget") {
      const writes = operands.reduce((mask, operand) => mask | namedBy(operand), 0);
      return { ...NO_EFFECTS, writes, mayWrite: writes, access: operands.map(() => WRITE) };
    }
    if (hasSeparateDestination(node)) return this.ofSeparateDestination(node, bits);
    const effects = this.instructions.effects(node, bits);
    if (!(effects.reads & FRAME_POINTER) || effects.implicit & FRAME_POINTER) return effects;
    const isNamed = operands.some((operand) => namedBy(operand) & FRAME_POINTER);
    return isNamed ? effects : { ...effects, reads: effects.reads & ~FRAME_POINTER };
  }

  private ofSeparateDestination({ op, operands }: Instruction, bits: Bits): Effects {
    const [to, first, second] = operands as [Register, Operand, Operand?];
    const standIn = virtualRegister(0x7fffffff, to.size);
    const plain = this.instructions.effects(instruction(op, second ? [standIn, second] : [standIn]), bits);
    const written = registerMask(to);
    return {
      ...plain,
      reads: namedBy(first) | (second ? namedBy(second) : 0),
      writes: plain.writes | written,
      mayWrite: plain.mayWrite | written,
      access: SEPARATE_ACCESS,
      readsMemory: plain.readsMemory || first.kind === "memory",
    };
  }
}

/** A prefix may repeat an instruction no times, or change its size or its segment. */
export function afterPrefix(effects: Effects): Effects {
  return {
    ...effects,
    reads: widened(effects.reads),
    writes: 0,
    mayWrite: widened(effects.mayWrite),
    implicit: widened(effects.implicit),
    stackDelta: effects.stackDelta === 0 ? 0 : undefined,
    other: true,
  };
}

const tables = new WeakMap<InstructionSet, EffectTable>();

/** The one table of a compilation. */
export function effectTable(instructions: InstructionSet): EffectTable {
  if (!tables.has(instructions)) tables.set(instructions, new EffectTable(instructions));
  return tables.get(instructions)!;
}
