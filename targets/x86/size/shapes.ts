import type { Bits, Instruction, InstructionSet, LinkSymbol, Operand, Register } from "../../../core/index.js";
import { signed } from "../../../core/passes/index.js";

/** By register number: those of one kind make addresses of the same length, and are allowed in the same ones. */
const ADDRESS_KINDS = [1, 1, 1, 2, 3, 4, 5, 5];
const KINDS_OF_OPERAND = 1 << 15;

const addressKind = (register: Register | undefined): number => (register ? ADDRESS_KINDS[register.number]! : 0);

/** A number below `KINDS_OF_OPERAND` that operands share if they give an instruction the same length. */
function lengthKind(operand: Operand, size: number): number {
  if (operand.kind === "register") return (operand.family === "general" ? 0 : 64) + 2 * operand.size + +!operand.number;
  if (operand.kind !== "memory") {
    const value = signed(operand.value, operand.kind === "far" ? 4 : (operand.size ?? size));
    return 128 + 4 * (operand.kind === "far" ? 5 : (operand.size ?? 0)) + (operand.symbol ? 0 : rangeOf(value, 1));
  }
  const { base, index, slot } = operand;
  const registers = 6 * (slot ? 4 : addressKind(base)) + addressKind(index ?? (slot && base));
  const details = +!operand.segment + 2 * +(operand.scale > 1) + 4 * +((base ?? index)?.size === 2 || !!operand.small);
  const range = operand.symbol ? 0 : rangeOf(operand.value + (slot?.offset ?? 0), 0);
  return 256 + ((registers * 8 + details) * 4 + range) * 17 + operand.size;
}

function rangeOf(value: number, special: number): number {
  return value === special ? 1 : value >= -128 && value <= 127 ? 2 : 3;
}

/** A string that /OST has merged is another name for the first. */
function firstName(symbol: LinkSymbol | undefined): LinkSymbol | undefined {
  const formula = symbol?.kind === "constant" ? symbol.formula : undefined;
  const isAlias = formula?.operator === "+" && !formula.right.symbol && formula.left.value + formula.right.value === 0;
  return isAlias ? formula.left.symbol : symbol;
}

function encodesAlike(a: Operand, b: Operand): boolean {
  if (a === b) return true;
  if (a.kind === "register" || b.kind === "register" || a.kind === "far" || a.kind !== b.kind) return false;
  if (a.size !== b.size || (a.symbol !== b.symbol && firstName(a.symbol) !== firstName(b.symbol))) return false;
  if (a.kind !== "memory" || b.kind !== "memory") return (a.value | 0) === (b.value | 0);
  if (a.base !== b.base || a.index !== b.index || a.scale !== b.scale || a.segment !== b.segment) return false;
  return (
    !a.small === !b.small && !a.slot === !b.slot && a.value + (a.slot?.offset ?? 0) === b.value + (b.slot?.offset ?? 0)
  );
}

/** Whether two instructions of one mode have the same bytes. Slots must have their last offsets. */
function sameBytes(a: Instruction, b: Instruction): boolean {
  if (a.op !== b.op || a.reach !== b.reach || a.operands.length !== b.operands.length) return false;
  for (let at = 0; at < a.operands.length; at++) if (!encodesAlike(a.operands[at]!, b.operands[at]!)) return false;
  return true;
}

interface Known {
  readonly sample: Instruction;
  readonly id: number;
  readonly next: Known | undefined;
}

/** Numbers and measures the instructions of one mode. */
export class Shapes {
  private count = 0;
  private readonly byHash = new Map<number, Known>();
  private readonly numbers = new Map<LinkSymbol | string | undefined, number>();
  private readonly sizes = new Map<string, Map<number, number>>();

  constructor(
    readonly instructions: InstructionSet,
    private readonly bits: Bits,
  ) {}

  /** The same number for instructions with the same bytes. */
  idOf(node: Instruction): number {
    let hash = this.numberOf(node.op);
    for (const operand of node.operands) {
      let part = operand.kind === "register" ? operand.number : operand.value;
      if (operand.kind === "memory") part += (operand.slot?.offset ?? 0) + 4099 * (operand.base?.number ?? 8);
      if (operand.kind !== "register" && operand.symbol) part += 65599 * this.numberOf(firstName(operand.symbol));
      hash = (Math.imul(hash, 0x01000193) + part) & 0x3fffffff;
    }
    const next = this.byHash.get(hash);
    for (let known = next; known; known = known.next) if (sameBytes(known.sample, node)) return known.id;
    this.byHash.set(hash, { sample: node, id: this.count, next });
    return this.count++;
  }

  /** In bytes. It is not for jumps, whose sizes the linker picks; what is no processor instruction has none. */
  sizeOf(node: Instruction): number {
    const { op, operands } = node;
    const first = operands[0];
    const width = first?.kind === "register" || first?.kind === "memory" ? Math.min(first.size || 4, 4) : this.bits / 8;
    let key = 0;
    for (const operand of operands) key = key * KINDS_OF_OPERAND + lengthKind(operand, width);
    let sizes = this.sizes.get(op);
    if (!sizes) this.sizes.set(op, (sizes = new Map()));
    let size = sizes.get(key);
    if (size === undefined) sizes.set(key, (size = this.instructions.encode(node, this.bits)?.bytes.length ?? 0));
    return size;
  }

  private numberOf(name: LinkSymbol | string | undefined): number {
    let number = this.numbers.get(name);
    if (number === undefined) this.numbers.set(name, (number = this.numbers.size));
    return number;
  }
}

const tables = new WeakMap<InstructionSet, Readonly<Record<Bits, Shapes>>>();

/** The one table of a compilation for a mode. */
export function shapesOf(instructions: InstructionSet, bits: Bits): Shapes {
  let both = tables.get(instructions);
  if (!both) tables.set(instructions, (both = { 16: new Shapes(instructions, 16), 32: new Shapes(instructions, 32) }));
  return both[bits];
}
