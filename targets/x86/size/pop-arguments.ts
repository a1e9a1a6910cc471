// A function can take its arguments off the stack as it starts, which needs no frame and no count in `ret`:
//   pop eax; pop ecx; pop edx; push eax
import type { Instruction, Node, Procedure, ProcedurePass, Register, Slot, StateMask } from "../../../core/index.js";
import { generalRegister, registerMask } from "../../../core/index.js";
import type { Body } from "../../../core/passes/index.js";
import { append, callGraph, Editor, isGeneral, isOp, liveness, mayShrink } from "../../../core/passes/index.js";
import { ownsItsFrame, SCRATCH_REGISTERS, summaries, withOperands } from "../../../core/passes/index.js";
import { wholeMask, wordOf, wordsOf } from "../../../core/passes/index.js";
import { shapesOf } from "./shapes.js";

/** One register is needed for the return address. */
const MOST_WORDS = SCRATCH_REGISTERS.length - 1;
/** The pop and the push of the return address. */
const LIFT_BYTES = 2;
const COUNT_BYTES = 2;
const FRAME_BYTES = 4;
const WITHOUT_LOW_BYTE = ~0o7777;

/** The nodes that name each parameter. */
function parameterUses(nodes: readonly Node[]): Map<Slot, number[]> {
  const uses = new Map<Slot, number[]>();
  nodes.forEach((node, at) => {
    if (node.kind !== "instruction") return;
    for (const operand of node.operands)
      if (operand.kind === "memory" && operand.slot && operand.slot.offset > 0) append(uses, operand.slot, at);
  });
  return uses;
}

/** The registers that cannot hold a parameter from the entry to its last use. */
function takenFor(body: Body, uses: readonly number[]): StateMask {
  const { flow, use, live } = body;
  let taken = body.liveAtStart;
  for (const at of uses) {
    const { operands } = flow.nodes[at] as Instruction;
    if (operands.some((operand) => operand.kind === "memory" && operand.size === 1)) taken |= WITHOUT_LOW_BYTE;
    if (flow.effects[at]!.writesMemory && !isOp(flow.nodes[at], "push")) taken |= live[at]! | use.mayWrite[at]!;
  }
  const [waiting, passed] = [[...uses], new Set<number>()];
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    const above = next > 0 && flow.continues(next - 1) ? [next - 1] : [];
    for (const at of flow.entries[next]! > 0 ? [...above, ...flow.jumpsTo(next)] : above) {
      if (passed.has(at)) continue;
      // A callee may yet come to use any register that is dead now.
      if (flow.effects[at]!.flow === "call") return -1;
      taken |= live[at]! | use.mayWrite[at]!;
      passed.add(at);
      waiting.push(at);
    }
  }
  return taken;
}

/** The register that a parameter is loaded into, if it is loaded whole. */
function loadedInto(nodes: readonly Node[], uses: readonly number[]): number[] {
  return uses.flatMap((at) => {
    const node = nodes[at];
    return isOp(node, "mov") && isGeneral(node.operands[0]) ? [node.operands[0].number] : [];
  });
}

/** A register for each word of arguments, and a last one for the return address. */
function chooseRegisters(body: Body, uses: ReadonlyMap<Slot, number[]>): Register[] | undefined {
  const { procedure } = body.use;
  const register = (number: number): Register => generalRegister(number, procedure.bits / 8);
  const wants = Array.from({ length: wordsOf(procedure) + 1 }, () => ({
    taken: body.liveAtStart,
    liked: [] as number[],
    chosen: -1,
  }));
  for (const [slot, nodes] of uses)
    Object.assign(wants[wordOf(procedure, slot)]!, {
      taken: takenFor(body, nodes),
      liked: loadedInto(procedure.nodes, nodes),
    });
  let given = 0;
  const free = (taken: StateMask): number[] =>
    SCRATCH_REGISTERS.filter((number) => !((taken | given) & registerMask(register(number))));
  const hardestFirst = wants.toSorted((a, b) => free(a.taken).length - free(b.taken).length);
  for (const onlyLiked of [true, false]) {
    for (const want of hardestFirst.filter(({ chosen }) => chosen < 0)) {
      want.chosen = free(want.taken).find((number) => !onlyLiked || want.liked.includes(number)) ?? -1;
      if (want.chosen >= 0) given |= wholeMask(want.chosen);
    }
  }
  return wants.every(({ chosen }) => chosen >= 0) ? wants.map(({ chosen }) => register(chosen)) : undefined;
}

function withParameterIn({ number }: Register, node: Instruction): Instruction[] {
  const operands = node.operands.map((each) => (each.kind === "memory" ? generalRegister(number, each.size) : each));
  return isOp(node, "mov") && operands[0] === operands[1] ? [] : [withOperands(node, operands)];
}

/** What the entry and the exit become shorter by. A frame for one use would have given way to ESP. */
function savedAround(procedure: Procedure, uses: number): number {
  const hasShortFrame = procedure.bits === 32 && uses <= 1;
  const frame = procedure.frame.locals.length > 0 || uses === 0 ? 0 : hasShortFrame ? 1 : FRAME_BYTES;
  return frame + COUNT_BYTES - LIFT_BYTES - wordsOf(procedure);
}

function removesItsArguments(procedure: Procedure): boolean {
  const [{ frame, bits }, words] = [procedure, wordsOf(procedure)];
  return frame.exit === "ret" && words > 0 && words <= MOST_WORDS && frame.popBytes === (words * bits) / 8;
}

/** Nothing reaches the arguments but by their names, and no caller in assembly can look at them again. */
function hasPlainParameters({ summary, slots, use }: Body): boolean {
  return (
    ownsItsFrame(summary) &&
    !summary.routine.reachedByHand &&
    !slots.escapes &&
    use.procedure.frame.parameters.every((slot) => slots.plain.has(slot))
  );
}

export const popArguments: ProcedurePass = {
  name: "pop-arguments",
  description: "under /OC, pop a function's arguments into registers as it starts",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!removesItsArguments(procedure) || !mayShrink(procedure, context)) return undefined;
    const body = context.get(liveness, procedure);
    const uses = parameterUses(procedure.nodes);
    const registers = hasPlainParameters(body) ? chooseRegisters(body, uses) : undefined;
    if (!registers) return undefined;
    const [editor, shapes] = [new Editor(procedure), shapesOf(context.compilation.instructions, procedure.bits)];
    let saved = savedAround(procedure, [...uses.values()].flat().length);
    for (const [slot, nodes] of uses) {
      for (const at of nodes) {
        const old = procedure.nodes[at] as Instruction;
        const [now] = withParameterIn(registers[wordOf(procedure, slot)]!, old);
        saved += shapes.sizeOf(old) - (now ? shapes.sizeOf(now) || Infinity : 0);
        editor.replace(at, now ?? []);
      }
    }
    if (saved <= 0) return undefined;
    procedure.frame.parameters = [];
    procedure.frame.poppedInto = [registers.at(-1)!, ...registers.slice(0, -1)];
    return editor.finish() ?? procedure.nodes.slice();
  },
};
