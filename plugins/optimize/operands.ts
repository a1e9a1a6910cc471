// Small questions about operands and instructions, and ways to make new ones.
import type { Immediate, Instruction, Memory, Node, Operand, Register, Slot } from "../../core/index.js";
import { FIRST_VIRTUAL, generalRegister, immediate, instruction, virtualRegister } from "../../core/index.js";
import { isHighByte, wholeNumber } from "../../core/index.js";

const virtuals: Register[] = [];

/** The low `size` bytes of a general or virtual register. Equal registers are the same object. */
export function sized(number: number, size: number): Register {
  if (number < FIRST_VIRTUAL) return generalRegister(number, size);
  return (virtuals[number * 3 + (size >> 1)] ??= virtualRegister(number, size));
}

export function isVirtual(operand: Operand | undefined): operand is Register & { family: "virtual" } {
  return operand?.kind === "register" && operand.family === "virtual";
}

/** A general or virtual register, but not AH or its like. */
export function isPlainRegister(operand: Operand | undefined): operand is Register & { family: "general" | "virtual" } {
  if (operand?.kind !== "register") return false;
  return operand.family === "virtual" || (operand.family === "general" && !isHighByte(operand));
}

/** A constant that does not wait for the linker. */
export function isNumber(operand: Operand | undefined): operand is Immediate & { symbol: undefined } {
  return operand?.kind === "immediate" && !operand.symbol;
}

export function isOp(node: Node | undefined, op: string): node is Instruction & { written: undefined } {
  return node?.kind === "instruction" && node.op === op && !node.written;
}

/** `value` cut to `size` bytes and read as signed. */
export function signed(value: number, size: number): number {
  return (value << (32 - 8 * size)) >> (32 - 8 * size);
}

export function unsigned(value: number, size: number): number {
  return (value << (32 - 8 * size)) >>> (32 - 8 * size);
}

export function number(value: number, size: number): Immediate {
  return immediate(signed(value, size));
}

/** The constant that an `add`, `sub`, `inc` or `dec` adds to its first operand, which has `size` bytes. */
export function constantStep({ op, operands: [, by] }: Instruction, size: number): number | undefined {
  if (op === "inc" || op === "dec") return op === "inc" ? 1 : -1;
  if ((op !== "add" && op !== "sub") || !isNumber(by)) return undefined;
  return op === "add" ? signed(by.value, size) : -signed(by.value, size);
}

export function fitsByte({ value, symbol }: Immediate, size: number): boolean {
  return !symbol && signed(value, size) === signed(value, 1);
}

export function sameAddress(a: Memory, b: Memory): boolean {
  if (a.value !== b.value || a.symbol !== b.symbol || a.slot !== b.slot || a.segment !== b.segment) return false;
  return a.base === b.base && a.index === b.index && (!a.index || a.scale === b.scale);
}

export function sameOperand(a: Operand | undefined, b: Operand | undefined): boolean {
  if (a === b || !a || !b) return a === b;
  if (a.kind === "memory") return b.kind === "memory" && a.size === b.size && sameAddress(a, b);
  return a.kind === "immediate" && b.kind === "immediate" && (a.value | 0) === (b.value | 0) && a.symbol === b.symbol;
}

/** Whether an operand is, or takes its address from, any part of a general or virtual register. */
export function mentions(operand: Operand | undefined, register: number): boolean {
  if (operand?.kind === "memory") return operand.base?.number === register || operand.index?.number === register;
  if (operand?.kind !== "register") return false;
  return (operand.family === "virtual" || operand.family === "general") && wholeNumber(operand) === register;
}

export function withAddress(
  from: Memory,
  base: Register | undefined,
  index: Register | undefined,
  scale = from.scale,
  value = from.value,
  symbol = from.symbol,
): Memory {
  return { kind: "memory", value, symbol, size: from.size, segment: from.segment, base, index, scale, slot: from.slot };
}

export function withSlot(from: Memory, slot: Slot | undefined, size = from.size): Memory {
  const { value, symbol, segment, base, index, scale } = from;
  return { kind: "memory", value, symbol, size, segment, base, index, scale, slot };
}

export function withOperands(node: Instruction, operands: readonly Operand[], op = node.op): Instruction {
  return instruction(op, operands, node.position, node);
}

/** A new instruction that comes from the same source as `near`. */
export function like(near: Instruction, op: string, ...operands: Operand[]): Instruction {
  return instruction(op, operands, near.position);
}

/** The instruction with each register replaced, in addresses too; itself if none is. */
export function mapRegisters(node: Instruction, replace: (register: Register) => Register): Instruction {
  let operands: Operand[] | undefined;
  for (let index = 0; index < node.operands.length; index++) {
    const operand = node.operands[index]!;
    let next: Operand = operand;
    if (operand.kind === "register") next = replace(operand);
    else if (operand.kind === "memory") {
      const base = operand.base && replace(operand.base);
      const scaled = operand.index && replace(operand.index);
      if (base !== operand.base || scaled !== operand.index) next = withAddress(operand, base, scaled);
    }
    if (next !== operand) (operands ??= node.operands.slice())[index] = next;
  }
  return operands ? withOperands(node, operands) : node;
}

/** What is left of nodes among which some have been struck out. */
export function compact(nodes: readonly (Node | undefined)[]): Node[] {
  const kept: Node[] = [];
  for (let at = 0; at < nodes.length; at++) if (nodes[at]) kept.push(nodes[at]!);
  return kept;
}

/** The nodes with some, by their indices, replaced by any number of others. */
export function expand(nodes: readonly Node[], replacements: ReadonlyMap<number, readonly Node[]>): Node[] {
  const result: Node[] = [];
  let next = 0;
  for (const at of Int32Array.from(replacements.keys()).sort()) {
    while (next < at) result.push(nodes[next++]!);
    const replacement = replacements.get(next++)!;
    for (let index = 0; index < replacement.length; index++) result.push(replacement[index]!);
  }
  while (next < nodes.length) result.push(nodes[next++]!);
  return result;
}

/** The index of the first of some rising numbers that is at least `least`. */
export function firstFrom(numbers: readonly number[], least: number): number {
  let [low, high] = [0, numbers.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (numbers[middle]! < least) low = middle + 1;
    else high = middle;
  }
  return low;
}
