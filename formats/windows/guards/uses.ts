// The ways in which a program names its functions.
import type { Chunk, InstructionSet, LinkSymbol, LinkValue, Node, Operand } from "../../../core/index.js";
import { formulasIn } from "../distances.js";

/**
 * - `transfer`: a call or a jump.
 * - `address`: `#f`.
 * - `byte`: a fixed place in the code, as in `DSBYTE[#f]` or `#f + 2`.
 * - `indexed`: `DSBYTE[#f + ECX]`.
 * - `arithmetic`: `#end - #f` or `sizeof(f)`.
 */
export type Use = "transfer" | "address" | "byte" | "indexed" | "arithmetic";

type Rename = (symbol: LinkSymbol, use: Use) => LinkSymbol;

export function isTransfer(node: Node, instructions: InstructionSet): boolean {
  return node.kind === "instruction" && instructions.isBranch(node.op) && node.operands[0]?.kind === "immediate";
}

function useBy(
  node: Node,
  operand: LinkValue | Exclude<Operand, { kind: "register" }>,
  instructions: InstructionSet,
): Use {
  if ("kind" in operand && operand.kind === "memory") {
    if (operand.base || operand.index) return "indexed";
    if (node.kind === "instruction" && node.op !== "lea") return "byte";
  }
  return operand.value !== 0 ? "byte" : isTransfer(node, instructions) ? "transfer" : "address";
}

function renamedIn(node: Node, instructions: InstructionSet, rename: Rename): Node {
  const renamed = <Value extends LinkValue>(value: Value): Value => {
    const symbol =
      value.symbol?.kind === "function" ? rename(value.symbol, useBy(node, value, instructions)) : value.symbol;
    return symbol === value.symbol ? value : { ...value, symbol };
  };
  if (node.kind === "data") return { ...node, references: node.references.map(renamed) };
  if (node.kind !== "instruction") return node;
  const operands = node.operands.map((operand) => (operand.kind === "register" ? operand : renamed(operand)));
  return operands.every((operand, at) => operand === node.operands[at]) ? node : { ...node, operands };
}

export function renameFunctions(chunks: readonly Chunk[], instructions: InstructionSet, rename: Rename): void {
  for (const chunk of chunks) chunk.nodes = chunk.nodes.map((node) => renamedIn(node, instructions, rename));
}

export function usesOfFunctions(chunks: readonly Chunk[], instructions: InstructionSet): Map<LinkSymbol, Set<Use>> {
  const uses = new Map<LinkSymbol, Set<Use>>();
  const note: Rename = (symbol, use) => {
    uses.set(symbol, (uses.get(symbol) ?? new Set<Use>()).add(use));
    return symbol;
  };
  for (const { nodes } of chunks) for (const node of nodes) renamedIn(node, instructions, note);
  for (const { left, right } of formulasIn(chunks)) {
    for (const { symbol } of [left, right]) if (symbol?.kind === "function") note(symbol, "arithmetic");
  }
  return uses;
}
