import { instruction } from "../../core/ir/nodes.js";
import { immediate, type Operand } from "../../core/ir/operands.js";
import type { Bits } from "../../core/ir/program.js";
import { registerNamed } from "../../core/ir/registers.js";
import { InstructionSet } from "../../core/isa/instruction-set.js";

/** A mnemonic and its operands. A string is a register. */
export type Line = readonly [string, ...(string | number | Operand)[]];

let shared: InstructionSet | undefined;

function operandOf(written: string | number | Operand): Operand {
  if (typeof written === "number") return immediate(written);
  return typeof written === "string" ? registerNamed(written)! : written;
}

/** Encodes the few straight lines of code that the emulators need around a program. */
export function assemble(bits: Bits, lines: readonly Line[]): Uint8Array {
  const instructions = (shared ??= new InstructionSet());
  const bytes = lines.flatMap(([op, ...operands]) => {
    const line = instruction(op, operands.map(operandOf));
    const encoded = instructions.encode(line, bits);
    if (!encoded) throw new Error(instructions.explain(line, bits));
    return encoded.bytes;
  });
  return Uint8Array.from(bytes);
}
