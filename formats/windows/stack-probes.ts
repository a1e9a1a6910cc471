import { immediate, instruction, internalSymbol, label, memory, registerNamed } from "../../core/index.js";
import type { Node, Operand, Position, Program } from "../../core/index.js";
import { PAGE } from "./base-relocations.js";

const [EAX, ESP] = [registerNamed("eax")!, registerNamed("esp")!];
/** The first store below a frame may be a push. */
const PUSHED_BYTES = 16;

function probe(bytes: number, position: Position | undefined): Node[] {
  const step = (op: string, ...operands: Operand[]): Node => instruction(op, operands, position);
  const again = internalSymbol("probe");
  return [
    step("push", EAX),
    step("xor", EAX, EAX),
    label(again),
    step("sub", EAX, immediate(PAGE)),
    step("test", memory(4, { base: ESP, index: EAX }), EAX),
    step("cmp", EAX, immediate(-bytes - PUSHED_BYTES)),
    step("jg", immediate(0, again)),
    step("pop", EAX),
  ];
}

/** Windows grows a stack only when the very next page is touched, so a large frame touches its pages in turn. */
export function probeLargeFrames({ chunks }: Program): void {
  for (const chunk of chunks) {
    if (chunk.kind !== "procedure" || chunk.bits !== 32) continue;
    const bytes = chunk.frame.locals.reduce((most, { offset }) => Math.max(most, -offset), 0);
    if (bytes + PUSHED_BYTES > PAGE) chunk.nodes = [...probe(bytes, chunk.symbol.position), ...chunk.nodes];
  }
}
