import type { Operand } from "../ir/operands.js";
import type { Chunk } from "../ir/program.js";
import { DI, SI } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";

const STRING_INSTRUCTION = /^(?:movs|cmps|lods|stos|scas)[bwd]?$/;

function pointersOf(op: string, operands: readonly Operand[]): (number | undefined)[] {
  if (STRING_INSTRUCTION.test(op)) return [SI, DI];
  return op === "lea"
    ? []
    : operands.flatMap((each) => (each.kind === "memory" ? [each.base?.number, each.index?.number] : []));
}

/** The functions whose addresses a chunk puts in a register and then reads or writes through, to copy or patch them. */
export function codeUsedAsData({ nodes }: Chunk): LinkSymbol[] {
  const found: LinkSymbol[] = [];
  const held = new Map<number | undefined, LinkSymbol>();
  for (const node of nodes) {
    if (node.kind !== "instruction") continue;
    const { op, operands } = node;
    if (held.size > 0) found.push(...pointersOf(op, operands).flatMap((number) => held.get(number) ?? []));
    const [to, from] = operands;
    if (op === "call" || op === "int") held.clear();
    if (to?.kind !== "register" || to.family !== "general" || !/^(?:mov\w*|lea|pop|xor)$/.test(op)) continue;
    const symbol =
      from?.kind === "register" ? held.get(from.number) : (op === "lea") === (from?.kind === "memory") && from?.symbol;
    if (symbol && symbol.kind === "function" && to.size > 1 && op !== "xor") held.set(to.number, symbol);
    else held.delete(to.size === 1 ? to.number & 3 : to.number);
  }
  return found;
}
