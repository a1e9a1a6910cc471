// The shape of a procedure's frame.
import type { Instruction } from "./nodes.js";
import type { Slot } from "./operands.js";
import type { Chunk, Procedure } from "./program.js";
import { BP, generalRegister } from "./registers.js";

export function hasFrame({ frame }: Procedure): boolean {
  return frame.parameters.length + frame.locals.length > 0 && frame.exit !== "none";
}

export function localBytes({ frame }: Procedure): number {
  return frame.locals.reduce((bytes, slot) => Math.max(bytes, -slot.offset), 0);
}

/** What its return takes off the stack beside the address: CS for `retf`, and the flags too for `iret`. */
function returnBytes({ frame: { exit }, bits }: Procedure): number {
  return (exit === "iret" ? 2 : exit === "retf" ? 1 : 0) * (bits / 8);
}

/** What `return` takes off the stack beside the address. */
export function poppedByReturn(procedure: Procedure): number {
  const { exit, popBytes } = procedure.frame;
  return returnBytes(procedure) + (exit === "iret" ? 0 : popBytes);
}

/** How many bytes above its return address a procedure's header gives it. */
export function declaredBytes(procedure: Procedure): number {
  const { frame, bits } = procedure;
  const word = bits / 8;
  const parameters = frame.parameters.reduce((bytes, { size }) => bytes + Math.ceil(size / word) * word, 0);
  return returnBytes(procedure) + Math.max(parameters, frame.exit === "none" ? 0 : frame.popBytes);
}

/** Whether each `return` is a bare `ret`. */
export function leavesPlainly(procedure: Procedure): boolean {
  return procedure.frame.exit === "ret" && procedure.frame.popBytes === 0 && !hasFrame(procedure);
}

export function withSlotsPlaced(node: Instruction, { bits }: Pick<Chunk, "bits">): Instruction {
  if (!node.operands.some((operand) => operand.kind === "memory" && operand.slot)) return node;
  const operands = node.operands.map((operand) =>
    operand.kind === "memory" && operand.slot
      ? { ...operand, base: generalRegister(BP, bits / 8), value: operand.value + operand.slot.offset, slot: undefined }
      : operand,
  );
  return { ...node, operands };
}

export function wordsOf({ frame, bits }: Procedure): number {
  return frame.parameters.reduce((words, { size }) => words + Math.ceil((8 * size) / bits), 0);
}

/** Which word of arguments a parameter starts at. */
export function wordOf({ bits }: Procedure, { offset }: Slot): number {
  return (8 * offset) / bits - 2;
}
