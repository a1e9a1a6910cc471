// Ways through a function's instructions, shared by the checks.
import type { Instruction, LinkSymbol, Position, Procedure, Program, Slot } from "../../core/index.js";
import { locate, proceduresOf } from "../../core/index.js";

export function slotOf({ operands }: Instruction): Slot | undefined {
  for (const operand of operands) if (operand.kind === "memory") return operand.slot;
  return undefined;
}

/** The symbol that a jump or a call goes straight to. */
export function targetOf({ operands: [target] }: Instruction): LinkSymbol | undefined {
  return target?.kind === "immediate" ? target.symbol : undefined;
}

const indices = new WeakMap<Program, ReadonlyMap<LinkSymbol | undefined, Procedure>>();

/** Holds only for the program as it was lowered. */
export function procedureOf(program: Program, symbol: LinkSymbol | undefined): Procedure | undefined {
  if (!indices.has(program)) indices.set(program, new Map(proceduresOf(program).map((each) => [each.symbol, each])));
  return indices.get(program)!.get(symbol);
}

/** How a message about `from` refers to another place. */
export function placeOf(position: Position, from: Position | undefined): string {
  const { line } = locate(position);
  return position.file === from?.file ? `line ${line}` : `${position.file.name}:${line}`;
}
