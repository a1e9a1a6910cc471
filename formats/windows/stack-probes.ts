// Windows grows a stack only when the very next page is touched, so a large frame touches its pages in turn.
import { immediate, internalSymbol, label, memory } from "../../core/index.js";
import type { Chunk, Node, Position, Program } from "../../core/index.js";
import { EAX, ESP, writerAt } from "./assembly.js";
import { PAGE } from "./base-relocations.js";

/** Room this small is for an argument, which is stored at once. So much may lie between a frame and the next touch. */
const SMALL = 32;
/** What a probe pushes. */
const SAVED_BYTES = 8;

/** The bytes by which a node lowers ESP without touching them. Inline assembly stays as it was written. */
function roomMadeBy(node: Node): number {
  if (node.kind !== "instruction" || node.written) return 0;
  const [first, second] = node.operands;
  if (node.op === "enter" && first?.kind === "immediate") return first.value + 4;
  if (first !== ESP || !second || second.kind === "register" || second.symbol) return 0;
  const isOffset = second.kind === "memory" && node.op === "lea" && second.base === ESP && !second.index;
  if (isOffset || (second.kind === "immediate" && node.op === "add")) return -(second.value | 0);
  return second.kind === "immediate" && node.op === "sub" ? second.value | 0 : 0;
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
  const isLarge = (node: Node): boolean => roomMadeBy(node) > SMALL;
  const untouched = chunk.nodes.filter(isLarge).reduce((bytes, node) => bytes + roomMadeBy(node), 0);
  if (untouched + SMALL <= PAGE) return;
  chunk.nodes = chunk.nodes.flatMap((node) =>
    node.kind === "instruction" && isLarge(node) ? [...probe(roomMadeBy(node), node.position), node] : node,
  );
}

/** It looks at the finished instructions, so it does not matter which pass made a frame, or in what shape. */
export function probeLargeFrames({ chunks }: Program): void {
  for (const chunk of chunks) if (chunk.bits === 32 && chunk.section === "code") probeChunk(chunk);
}
