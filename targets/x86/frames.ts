// After the last pass: gives each procedure its entry and exits, and each slot its address.
import type { Chunk, Instruction, Node, Operand, Procedure, Program } from "../../core/index.js";
import { BP, generalRegister, immediate, instruction, memory, SP } from "../../core/index.js";
import { hasFrame, localBytes, withSlotsPlaced } from "../../core/passes/index.js";

type Line = readonly [op: string, ...operands: Operand[]];

const MOST_FOR_ENTER = 0xffff;

function poppingOf({ frame: { poppedInto } }: Procedure): Line[] {
  return poppedInto ? [...poppedInto.map((register): Line => ["pop", register]), ["push", poppedInto[0]!]] : [];
}

function entryOf(procedure: Procedure): Line[] {
  if (!hasFrame(procedure)) return [];
  const { bits, cpu, goal } = procedure;
  const [bp, sp, bytes] = [generalRegister(BP, bits / 8), generalRegister(SP, bits / 8), localBytes(procedure)];
  if (bytes && bytes <= MOST_FOR_ENTER && cpu >= 1 && goal === "size")
    return [["enter", immediate(bytes), immediate(0)]];
  const room: Line = procedure.frame.keepsFlags
    ? ["lea", sp, memory(0, { base: bp, value: -bytes })]
    : ["sub", sp, immediate(bytes)];
  return [["push", bp], ["mov", bp, sp], ...(bytes ? [room] : [])];
}

function exitOf(procedure: Procedure): Line[] {
  const { bits, cpu, frame } = procedure;
  if (frame.exit === "none") return [];
  const [bp, sp] = [generalRegister(BP, bits / 8), generalRegister(SP, bits / 8)];
  const back: Line =
    frame.exit === "iret"
      ? [bits === 32 ? "iretd" : "iret"]
      : frame.popBytes && !frame.poppedInto
        ? [frame.exit, immediate(frame.popBytes)]
        : [frame.exit];
  if (!hasFrame(procedure)) return [back];
  if (!localBytes(procedure)) return [["pop", bp], back];
  return cpu >= 1 ? [["leave"], back] : [["mov", sp, bp], ["pop", bp], back];
}

function build(chunk: Chunk): Node[] {
  const nodes: Node[] = [];
  const add = (lines: readonly Line[], position: Instruction["position"]): void =>
    lines.forEach(([op, ...operands]) => nodes.push(instruction(op, operands, position)));
  const exit = chunk.kind === "procedure" ? exitOf(chunk) : [];
  if (chunk.kind === "procedure") add([...poppingOf(chunk), ...entryOf(chunk)], chunk.symbol.position);
  for (const node of chunk.nodes) {
    if (node.kind !== "instruction") nodes.push(node);
    else if (node.op === "return") add(exit, node.position);
    else if (node.op !== "forget") nodes.push(withSlotsPlaced(node, chunk));
  }
  return nodes;
}

export function buildFrames({ chunks }: Program): void {
  for (const chunk of chunks) if (chunk.section === "code" || chunk.kind === "procedure") chunk.nodes = build(chunk);
}
