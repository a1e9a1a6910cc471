// Windows grows a stack only when the very next page is touched, so a large frame touches its pages in turn.
import { immediate, internalSymbol, label, memory } from "../../core/index.js";
import type { Chunk, Node, Position, Program } from "../../core/index.js";
import { EAX, EBP, ESP, writerAt } from "./assembly.js";
import { PAGE } from "./base-relocations.js";

/** Room this small is for an argument, which is stored at once. So much may lie between a frame and the next touch. */
const SMALL = 32;
/** What a probe pushes. */
const SAVED_BYTES = 8;

function setsFramePointer(node: Node | undefined): boolean {
  return node?.kind === "instruction" && node.op === "mov" && node.operands[0] === EBP && node.operands[1] === ESP;
}

/** The bytes by which a node lowers ESP without touching them. Inline assembly stays as it was written. */
function roomMadeBy(node: Node, previous: Node | undefined): number {
  if (node.kind !== "instruction" || node.written) return 0;
  const [first, second] = node.operands;
  if (node.op === "enter" && first?.kind === "immediate") return first.value + 4;
  if (first !== ESP || !second || second.kind === "register" || second.symbol) return 0;
  const value = second.value | 0;
  if (second.kind === "immediate") return node.op === "sub" ? value : node.op === "add" ? -value : 0;
  if (second.kind !== "memory" || node.op !== "lea" || second.index) return 0;
  return second.base === ESP || (second.base === EBP && setsFramePointer(previous)) ? -value : 0;
}

/** It keeps every register and flag, since any may be an argument. */
function probe(bytes: number, position: Position | undefined): Node[] {
  const line = writerAt(position);
  const again = internalSymbol("probe");
  const wholePages = [
    line("xor", EAX, EAX),
    label(again),
    line("sub", EAX, immediate(PAGE)),
    line("test", memory(4, { base: ESP, index: EAX, value: SAVED_BYTES }), EAX),
    line("cmp", EAX, immediate(PAGE - bytes)),
    line("jge", immediate(0, again)),
  ];
  return [
    line("pushfd"),
    line("push", EAX),
    ...(bytes >= PAGE ? wholePages : []),
    line("test", memory(4, { base: ESP, value: SAVED_BYTES - bytes }), EAX),
    line("pop", EAX),
    line("popfd"),
  ];
}

function probeChunk(chunk: Chunk): void {
  const { nodes } = chunk;
  const rooms = nodes.map((node, at) => roomMadeBy(node, nodes[at - 1])).map((bytes) => (bytes > SMALL ? bytes : 0));
  if (rooms.reduce((sum, bytes) => sum + bytes, SMALL) <= PAGE) return;
  chunk.nodes = nodes.flatMap((node, at) =>
    node.kind === "instruction" && rooms[at] ? [...probe(rooms[at], node.position), node] : node,
  );
}

/** It looks at the finished instructions, so it does not matter which pass made a frame, or in what shape. */
export function probeLargeFrames({ chunks }: Program): void {
  for (const chunk of chunks) if (chunk.bits === 32 && chunk.section === "code") probeChunk(chunk);
}
