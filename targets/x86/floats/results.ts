// A float result travels in EAX and a double in EDX:EAX. That is two trips through memory, and the second stalls.
import type { Instruction, PassContext, Procedure, ProgramPass, Register } from "../../../core/index.js";
import { AX, DX, generalRegister, proceduresOf, registerMask } from "../../../core/index.js";
import { type Body, callGraph, Editor, isOp, like, liveness, ownsItsFrame } from "../../../core/passes/index.js";
import { type Room, roomsOf } from "./room.js";
import { addFloat, floatSize, memoryIf, wordAt } from "./x87.js";

interface Call {
  readonly caller: Procedure;
  readonly at: number;
}

function resultRegisters({ symbol }: Procedure): Register[] {
  return [AX, DX].slice(0, floatSize(symbol.typeName) / 4).map((number) => generalRegister(number, 4));
}

/** Whether the result goes only to an `fld`, which hides the difference between a signalling NaN and a quiet one. */
function isOnlyLoaded(body: Body, call: number, registers: readonly Register[]): boolean {
  const { nodes, effects } = body.flow;
  const mask = registers.reduce((all, register) => all | registerMask(register), 0);
  if (body.isDeadAfter(call, mask)) return true;
  let first = call + 1;
  while (effects[first]?.flow === "next" && !((effects[first]!.reads | effects[first]!.mayWrite) & mask)) first++;
  const load = first + registers.length;
  const slot = memoryIf(nodes[load], "fld")?.slot;
  const isStored = registers.toReversed().every((register, index) => {
    const node = nodes[first + index];
    return isOp(node, "mov") && node.operands[1] === register && memoryIf(node, "mov")?.slot === slot;
  });
  return slot?.name === "float" && !!slot.temporary && isStored && body.isDeadAfter(load, mask);
}

function callsOf(procedures: readonly Procedure[], context: PassContext): Map<Procedure, Call[]> {
  const graph = context.get(callGraph);
  const calls = new Map(procedures.map((procedure): [Procedure, Call[]] => [procedure, []]));
  for (const caller of proceduresOf(context.program))
    caller.nodes.forEach((node, at) => {
      if (isOp(node, "call")) calls.get(graph.targetOf(node)?.procedure as Procedure)?.push({ caller, at });
    });
  return calls;
}

function mayChange(
  callee: Procedure,
  calls: readonly Call[],
  rooms: Map<Procedure, Room>,
  context: PassContext,
): boolean {
  const { escapes, reachedByHand } = context.get(callGraph).of(callee);
  const isOpen = (procedure: Procedure): boolean =>
    rooms.has(procedure) && !procedure.virtuals && ownsItsFrame(context.get(liveness, procedure).summary);
  if (escapes || reachedByHand || !isOpen(callee) || rooms.get(callee)!.depths.adds !== 0) return false;
  return calls.every(
    ({ caller, at }) =>
      isOpen(caller) &&
      (context.compilation.settings.fast || isOnlyLoaded(context.get(liveness, caller), at, resultRegisters(callee))),
  );
}

export const floatResults: ProgramPass = {
  name: "float-results",
  description: "under /OS, return a float on the x87 stack where all callers are known",
  onProgram(program, context) {
    const giving = proceduresOf(program).filter(({ symbol }) => floatSize(symbol.typeName) > 0);
    if (giving.length === 0) return false;
    const rooms = roomsOf(program, context);
    const editors = new Map<Procedure, Editor>();
    const editorOf = (procedure: Procedure): Editor =>
      editors.get(procedure) ?? editors.set(procedure, new Editor(procedure)).get(procedure)!;
    for (const [callee, calls] of callsOf(giving, context)) {
      if (!mayChange(callee, calls, rooms, context)) continue;
      const registers = resultRegisters(callee);
      const result = addFloat(callee, context, 4 * registers.length);
      callee.nodes.forEach((node, at) => {
        if (!isOp(node, "return")) return;
        const stores = registers.map((register, index) => like(node, "mov", wordAt(result, 4 * index), register));
        editorOf(callee).insertBefore(at, ...stores, like(node, "fld", result));
      });
      for (const { caller, at } of calls) {
        const call = caller.nodes[at] as Instruction;
        const place = addFloat(caller, context, result.size);
        const loads = registers.map((register, index) => like(call, "mov", register, wordAt(place, 4 * index)));
        const isCleanedUp = call.site && (caller.nodes[at + 1] as Instruction).site === call.site;
        editorOf(caller).insertAfter(isCleanedUp ? at + 1 : at, like(call, "fstp", place), ...loads);
      }
    }
    return [...editors.values()].filter((editor) => editor.apply()).length > 0;
  },
};
