import type { Instruction } from "../ir/nodes.js";
import type { Chunk } from "../ir/program.js";
import { DI, SI } from "../ir/registers.js";
import type { LinkSymbol } from "../ir/symbols.js";
import { Access } from "../isa/effects.js";
import type { InstructionSet } from "../isa/instruction-set.js";
import type { Traits } from "../isa/traits.js";

function pointersOf({ op, operands }: Instruction, { isString }: Traits): (number | undefined)[] {
  if (isString) return [SI, DI];
  return op === "lea"
    ? []
    : operands.flatMap((each) => (each.kind === "memory" ? [each.base?.number, each.index?.number] : []));
}

/** The functions whose addresses a chunk puts in a register and then reads or writes through, to copy or patch them. */
export function codeUsedAsData({ nodes }: Chunk, instructions: InstructionSet): LinkSymbol[] {
  const found: LinkSymbol[] = [];
  const held = new Map<number | undefined, LinkSymbol>();
  for (const node of nodes) {
    if (node.kind !== "instruction") continue;
    const { op, operands } = node;
    const traits = instructions.traits(op);
    if (held.size > 0) found.push(...pointersOf(node, traits).flatMap((number) => held.get(number) ?? []));
    const [to, from] = operands;
    if (traits.flow === "call" || op === "int") held.clear();
    const overwrites = traits.access[0] === (Access.write | Access.mayWrite) || op === "xor";
    if (to?.kind !== "register" || to.family !== "general" || !overwrites) continue;
    const symbol =
      from?.kind === "register" ? held.get(from.number) : (op === "lea") === (from?.kind === "memory") && from?.symbol;
    if (symbol && symbol.kind === "function" && to.size > 1 && op !== "xor") held.set(to.number, symbol);
    else held.delete(to.size === 1 ? to.number & 3 : to.number);
  }
  return found;
}
