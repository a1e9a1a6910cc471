// A pass that relies on the public analyses as hard as it can: the program must behave the same after it.
import { generalRegister, immediate, instruction, proceduresOf } from "../../core/index.js";
import { addSlot, Editor, isOpenToPasses, isPrefixed, liveness, SCRATCH_REGISTERS } from "../../core/passes/index.js";
import { STATUS_FLAGS, wholeMask } from "../../core/passes/index.js";
import { tapping } from "./support.js";

/** Overwrites dead registers and flags, and takes a live register through a new slot. */
function scribble(procedure, context, every: number) {
  const body = context.get(liveness, procedure);
  if (!isOpenToPasses(body.summary.routine) || procedure.symbol.position?.file.builtIn) return undefined;
  const word = procedure.bits / 8;
  const slot = addSlot(procedure, context, word);
  const editor = new Editor(procedure);
  procedure.nodes.forEach((node, at) => {
    if (at % every || node.kind !== "instruction" || !body.flow.continues(at) || node.site) return;
    if (isPrefixed(procedure.nodes, at, context.compilation.instructions) || procedure.nodes[at + 1]?.site) return;
    const add = (op, ...operands) => editor.insertAfter(at, instruction(op, operands, node.position));
    const dead = SCRATCH_REGISTERS.filter((number) =>
      body.isDeadAfter(at, wholeMask(number) & (word === 2 ? 0o33333333 : -1)),
    );
    for (const number of dead) add("mov", generalRegister(number, word), immediate(0x5a00 + at));
    if (body.isDeadAfter(at, STATUS_FLAGS)) add("stc");
    const register = generalRegister(SCRATCH_REGISTERS[at % 6], word);
    if (!slot || dead.includes(register.number)) return;
    add("mov", slot, register);
    add("not", register);
    add("mov", register, slot);
  });
  return editor.finish();
}

/** `pick` chooses the built-in pass to go before, by the number of those that there are. */
export const scribbler = (pick: (count: number) => number) =>
  tapping((passes) => {
    const schedule = passes.schedule().filter(({ phase }) => phase);
    const at = pick(schedule.length);
    const { name, phase } = schedule[at];
    const step = { name: "scribble", phase, before: [name] };
    const onProgram = (program, context) => {
      for (const procedure of proceduresOf(program))
        procedure.nodes = scribble(procedure, context, 5) ?? procedure.nodes;
    };
    passes.add(
      at % 2 ? { ...step, onProgram } : { ...step, onProcedure: (each, context) => scribble(each, context, 3) },
    );
  });
