import type { Bits, Instruction, InstructionSet, LinkSymbol, Operand } from "../../../core/index.js";

/** What all instructions with the same bytes have in common. */
export interface Shape {
  readonly id: number;
  readonly sample: Instruction;
  readonly bits: Bits;
  size: number | undefined;
}

/** Numbers instructions so that those with the same bytes get the same number. Slots must have their last offsets. */
export class Shapes {
  private readonly byNode = new Map<Instruction, Shape>();
  private readonly byKey = new Map<string, Shape>();
  private readonly symbols = new Map<LinkSymbol, string>();

  constructor(private readonly instructions: InstructionSet) {}

  of(node: Instruction, bits: Bits): Shape {
    let shape = this.byNode.get(node);
    if (shape) return shape;
    let key = bits + node.op + (node.reach ?? "");
    for (const operand of node.operands) key += `,${this.keyOf(operand)}`;
    shape = this.byKey.get(key);
    if (!shape) this.byKey.set(key, (shape = { id: this.byKey.size, sample: node, bits, size: undefined }));
    this.byNode.set(node, shape);
    return shape;
  }

  /** In bytes. It is not for jumps, whose sizes the linker picks; what is no processor instruction has none. */
  sizeOf(node: Instruction, bits: Bits): number {
    const shape = this.of(node, bits);
    return (shape.size ??= this.instructions.encode(node, bits)?.bytes.length ?? 0);
  }

  keyOf(operand: Operand): string {
    if (operand.kind === "register") return operand.name;
    const symbol = operand.symbol ? this.nameOf(operand.symbol) : "";
    if (operand.kind === "far") return `${operand.segment}:${symbol}${operand.value}`;
    if (operand.kind === "immediate") return `${symbol}${operand.value | 0}/${operand.size ?? ""}`;
    const { size, segment, base, index, scale, slot, value } = operand;
    const registers = `${segment?.name ?? ""}:${slot ? "%" : ""}${base?.name ?? ""}${index ? scale + index.name : ""}`;
    return `${size}[${registers} ${symbol}${value + (slot?.offset ?? 0)}`;
  }

  private nameOf(symbol: LinkSymbol): string {
    let name = this.symbols.get(symbol);
    if (name) return name;
    // A string that /OST has merged is another name for the first.
    const { operator, left, right } = symbol.formula ?? {};
    const isAlias = symbol.kind === "constant" && operator === "+" && left!.symbol && !right!.symbol;
    name = isAlias && left!.value + right!.value === 0 ? this.nameOf(left!.symbol!) : `#${this.symbols.size}+`;
    this.symbols.set(symbol, name);
    return name;
  }
}

const tables = new WeakMap<InstructionSet, Shapes>();

/** The one table of a compilation. */
export function shapesOf(instructions: InstructionSet): Shapes {
  if (!tables.has(instructions)) tables.set(instructions, new Shapes(instructions));
  return tables.get(instructions)!;
}
