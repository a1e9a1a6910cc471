import type { InstructionSet } from "../isa/instruction-set.js";
import { printInstruction } from "../isa/print.js";
import type { Position } from "../source/source-file.js";
import { symbolsIn, type Instruction, type Node } from "./nodes.js";
import { labelsOf, type Chunk, type Procedure, type Program } from "./program.js";
import type { LinkSymbol } from "./symbols.js";

/** A way in which a program breaks the rules of the IR. */
export interface Fault {
  readonly message: string;
  readonly position: Position | undefined;
}

function instructionFault(node: Instruction, chunk: Chunk, instructions: InstructionSet): string | undefined {
  const { op, operands } = node;
  const frame = chunk.kind === "procedure" ? chunk.frame : undefined;
  const virtuals = chunk.kind === "procedure" ? chunk.virtuals : undefined;
  for (const operand of operands) {
    const parts = operand.kind === "memory" ? [operand.base, operand.index] : [operand];
    for (const part of parts) {
      const isStray = part?.kind === "register" && part.family === "virtual" && part.number >= (virtuals ?? 0);
      if (isStray) return `the procedure has no register ${part.name}`;
    }
    if (operand.kind !== "register" && !Number.isInteger(operand.value)) return `${operand.value} is not an integer`;
    const slot = operand.kind === "memory" ? operand.slot : undefined;
    if (slot && !frame?.parameters.includes(slot) && !frame?.locals.includes(slot)) {
      return `%${slot.name} is not in the frame`;
    }
  }
  if (op === "return") return frame && operands.length === 0 ? undefined : "it needs a procedure and no operands";
  if (op === "forget") return operands.every(({ kind }) => kind === "register") ? undefined : "it takes only registers";
  // Until registers are allocated, instructions may have forms that the processor lacks.
  const isValid = virtuals === undefined ? instructions.encode(node, chunk.bits) : instructions.has(op);
  return isValid ? undefined : instructions.explain(node, chunk.bits).replace(/^cannot encode '.*?': /, "");
}

/** Parameters lie in whole words above the return address, within what the procedure removes, and locals below it. */
function frameFault({ frame, bits }: Procedure): string | undefined {
  const { parameters, locals, popBytes, exit } = frame;
  const word = bits / 8;
  const bytes = popBytes || parameters.reduce((sum, { size }) => sum + Math.ceil(size / word) * word, 0);
  const end = word * (exit === "ret" ? 2 : 4) + bytes;
  const stray =
    parameters.find(
      ({ offset, size }) => size < 1 || size > 8 || offset % word || offset < 2 * word || offset + size > end,
    ) ?? locals.find(({ offset, size }) => size < 0 || offset + size > 0);
  if (stray) return `%${stray.name} has no such place in the frame`;
  return popBytes < 0 || popBytes > 0xffff || popBytes % word
    ? `it cannot remove ${popBytes} bytes of arguments`
    : undefined;
}

function nodeFault(node: Node, chunk: Chunk, instructions: InstructionSet): string | undefined {
  if (node.kind !== "instruction" && node.kind !== "data") return undefined;
  if (chunk.section === "post") return "the uninitialised section cannot hold code or data";
  if (node.kind === "data") {
    const isOutside = node.references.some(({ offset, size }) => offset < 0 || offset + size > node.bytes.length);
    return isOutside ? "an address lies outside its data" : undefined;
  }
  const fault = instructionFault(node, chunk, instructions);
  return fault && `'${printInstruction(node)}': ${fault}`;
}

/** What keeps the first faulty instruction of a procedure from being encoded. */
export function firstFaultIn(procedure: Procedure, instructions: InstructionSet): string | undefined {
  for (const node of procedure.nodes) {
    const fault = node.kind === "instruction" && !node.written && nodeFault(node, procedure, instructions);
    if (fault) return fault;
  }
  return undefined;
}

/**
 * Checks that each symbol is defined once, each slot is in its frame, and each instruction can be encoded.
 * `markers` are the symbols that the format's segments define.
 */
export function verifyProgram(
  { chunks, roots }: Program,
  instructions: InstructionSet,
  markers: readonly LinkSymbol[] = [],
): Fault[] {
  const faults: Fault[] = [];
  const defined = new Set(markers);
  const report = ({ symbol }: Chunk, message: string, position = symbol.position): void =>
    void faults.push({ message: `in '${symbol.name}', ${message}`, position });
  for (const chunk of chunks) {
    for (const symbol of labelsOf(chunk)) {
      if (defined.has(symbol)) report(chunk, `'${symbol.name}' is defined twice`);
      defined.add(symbol);
    }
  }
  const missingIn = (symbol: LinkSymbol | undefined): LinkSymbol | undefined => {
    if (!symbol || defined.has(symbol) || symbol.external) return undefined;
    return symbol.formula ? (missingIn(symbol.formula.left.symbol) ?? missingIn(symbol.formula.right.symbol)) : symbol;
  };
  for (const chunk of chunks) {
    const misplaced = chunk.kind === "procedure" && frameFault(chunk);
    if (misplaced) report(chunk, misplaced);
    for (const node of chunk.nodes) {
      const missing = symbolsIn(node).map(missingIn).find(Boolean);
      const fault = missing ? `'${missing.name}' is used but not defined` : nodeFault(node, chunk, instructions);
      if (fault) report(chunk, fault, "position" in node ? node.position : undefined);
    }
  }
  for (const root of roots) {
    if (missingIn(root)) faults.push({ message: `the root '${root.name}' is not defined`, position: root.position });
  }
  return faults;
}
