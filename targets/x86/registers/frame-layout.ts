import type { Instruction, Node, Operand, Procedure, ProcedurePass, Slot } from "../../../core/index.js";
import { generalRegister, immediate, instruction, memory, SP } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { callGraph, hasFrame, localBytes, ownsItsFrame } from "../../../core/passes/index.js";
import { STATUS_FLAGS, summaries, withOperands } from "../../../core/passes/index.js";
import { isSpillSlot } from "./spills.js";

const ESP = generalRegister(SP, 4);

/** How many operands name each slot. */
export function slotMentions(nodes: readonly Node[]): Map<Slot, number> {
  const counts = new Map<Slot, number>();
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at]!;
    if (node.kind !== "instruction") continue;
    for (let index = 0; index < node.operands.length; index++) {
      const operand = node.operands[index]!;
      if (operand.kind === "memory" && operand.slot) counts.set(operand.slot, (counts.get(operand.slot) ?? 0) + 1);
    }
  }
  return counts;
}

/**
 * Drops the locals that no node names and places the new ones. Where one may be reached from another's address,
 * those that are not plain keep their distances.
 */
export function layOutLocals(
  procedure: Procedure,
  nodes: readonly Node[],
  added: readonly Slot[],
  { slots, use }: Body,
): void {
  const { frame } = procedure;
  const word = procedure.bits / 8;
  const named = slotMentions(nodes);
  const own = frame.locals.filter((slot) => !slot.temporary);
  const mayLeave = own.length > 0 || frame.locals.some(isSpillSlot);
  const isPlaced = (slot: Slot): boolean =>
    slots.escapes && !slot.temporary && (named.has(slot) || !slots.plain.has(slot));
  const placed = own.filter(isPlaced);
  const moved = [...frame.locals, ...added].filter((slot) => named.has(slot) && !isPlaced(slot));
  // Surplus arguments are left for `leave` to drop, and it takes a local to have a `leave`.
  if (mayLeave && placed.length + moved.length === 0 && !use.stack.balanced)
    moved.push({ name: "", typeName: "", size: word, offset: 0 });
  frame.locals = placed;
  let offset = -localBytes(procedure);
  // Small ones go first, where one byte of displacement reaches them.
  const bySize = moved.toSorted((a, b) => Math.max(a.size, word) - Math.max(b.size, word));
  for (const slot of bySize) slot.offset = offset -= Math.ceil(slot.size / word) * word;
  frame.locals = [...placed, ...bySize];
}

/** Whether ESP can take over from EBP. */
export function canDropFramePointer({ use, slots }: Body): boolean {
  return use.procedure.bits === 32 && use.stack.balanced && !slots.escapes && !slots.lends;
}

function moveStack(bytes: number, keepsFlags: boolean, position: Instruction["position"]): Instruction {
  if (keepsFlags) return instruction("lea", [ESP, memory(0, { base: ESP, value: bytes })], position);
  return instruction(bytes < 0 ? "sub" : "add", [ESP, immediate(Math.abs(bytes))], position);
}

/** Takes the frame away, and gives the nodes with each slot reached from ESP. */
export function addressFromStackPointer(body: Body): Node[] {
  const { procedure, stack } = body.use;
  const bytes = localBytes(procedure);
  const nodes: Node[] = bytes
    ? [moveStack(-bytes, (body.liveAtStart & STATUS_FLAGS) !== 0, procedure.symbol.position)]
    : [];
  body.flow.nodes.forEach((node, at) => {
    if (node.kind !== "instruction") return void nodes.push(node);
    if (node.op === "return" && bytes)
      nodes.push(moveStack(bytes, (body.live[at]! & STATUS_FLAGS) !== 0, node.position));
    // `pop` works its address out after it has moved ESP.
    const depth = stack.depthAt(at) - (node.op === "pop" ? body.flow.effects[at]!.stackDelta! : 0);
    const rebased = (operand: Operand): Operand => {
      if (operand.kind !== "memory" || !operand.slot) return operand;
      const { offset } = operand.slot;
      return {
        ...operand,
        slot: undefined,
        base: ESP,
        value: operand.value + depth + bytes + (offset > 0 ? offset - 4 : offset),
      };
    };
    const namesSlot = node.operands.some((operand) => operand.kind === "memory" && operand.slot);
    nodes.push(namesSlot ? withOperands(node, node.operands.map(rebased)) : node);
  });
  procedure.frame.parameters = [];
  procedure.frame.locals = [];
  procedure.frame.byStackPointer = true;
  body.summary.frameIsShared = true;
  return nodes;
}

export const removeFrames: ProcedurePass = {
  name: "remove-frames",
  description: "leave out frames that hold nothing, or that ESP can stand in for",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (procedure.virtuals || !hasFrame(procedure) || (procedure.goal === "size" && procedure.frame.locals.length > 0))
      return undefined;
    const whole = context.get(summaries);
    if (!ownsItsFrame(whole.of(procedure)) || whole.bodyOf(procedure).use.lendsFrame) return undefined;
    const { frame, goal } = procedure;
    let mentions = 0;
    for (const count of slotMentions(procedure.nodes).values()) mentions += count;
    if (mentions === 0 && frame.locals.length === 0) {
      frame.parameters = [];
      return procedure.nodes.slice();
    }
    // An address from ESP takes one byte more and, since it varies with the depth, packs badly.
    if (goal === "size" && mentions > 1) return undefined;
    const body = whole.bodyOf(procedure);
    return canDropFramePointer(body) ? addressFromStackPointer(body) : undefined;
  },
};
