// Instructions as text, in Intel's order.
import type { Instruction } from "../ir/nodes.js";
import type { Memory, Operand } from "../ir/operands.js";
import type { LinkSymbol } from "../ir/symbols.js";

/** Gives the text for a symbol. */
export type SymbolNamer = (symbol: LinkSymbol) => string;

export const SIZE_NAMES: Readonly<Record<number, string>> = {
  1: "byte",
  2: "word",
  4: "dword",
  6: "fword",
  8: "qword",
  10: "tbyte",
  16: "oword",
  32: "yword",
};

function sized(size: number | undefined, text: string): string {
  const name = SIZE_NAMES[size ?? 0];
  return name ? `${name} ${text}` : text;
}

function ownName(symbol: LinkSymbol): string {
  return symbol.name;
}

function printNumber(value: number): string {
  if (value < 0) return `-${printNumber(-value)}`;
  return value < 256 ? String(value) : `0x${value.toString(16).toUpperCase()}`;
}

function printSum(terms: readonly (string | undefined)[], value: number): string {
  const names = terms.filter(Boolean).join("+");
  if (!names) return printNumber(value);
  const offset = value | 0;
  return offset === 0 ? names : `${names}${offset > 0 ? "+" : ""}${printNumber(offset)}`;
}

function printMemory({ size, segment, slot, base, index, scale, symbol, value }: Memory, nameOf: SymbolNamer): string {
  const scaled = index && (scale === 1 && (base || slot) ? index.name : `${index.name}*${scale}`);
  const sum = printSum([slot && `%${slot.name}`, base?.name, scaled, symbol && nameOf(symbol)], value);
  return sized(size, `${segment ? `${segment.name}:` : ""}[${sum}]`);
}

export function printOperand(operand: Operand, nameOf: SymbolNamer = ownName): string {
  if (operand.kind === "register") return operand.name;
  if (operand.kind === "memory") return printMemory(operand, nameOf);
  const sum = printSum([operand.symbol && nameOf(operand.symbol)], operand.value);
  return operand.kind === "far" ? `${printNumber(operand.segment)}:${sum}` : sized(operand.size, sum);
}

export function printInstruction({ op, operands, reach }: Instruction, nameOf: SymbolNamer = ownName): string {
  return [op, reach, operands.map((operand) => printOperand(operand, nameOf)).join(", ")].filter(Boolean).join(" ");
}
