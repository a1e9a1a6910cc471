// A pass that uses liveness: before a function returns, it clears the registers that it has used and no caller reads,
// so that what it worked on does not linger there. C-- has no convention that says which those are.
//   c-- --plugin wipe-registers.mjs --print-after=wipe-registers program.c--
import { generalRegister, immediate, registerMask } from "cmmc";
import { Editor, isOp, like, liveness, mayRewrite, SCRATCH_REGISTERS, STATUS_FLAGS } from "cmmc/passes";

const name = "wipe-registers";

function onProcedure(procedure, context) {
  // Liveness comes first, since it may find that a callee looks at this function's code.
  const body = context.get(liveness, procedure);
  if (!mayRewrite(procedure, context)) return undefined;
  const registers = SCRATCH_REGISTERS.map((number) => generalRegister(number, procedure.bits / 8));
  const used = registers.filter((register) => registerMask(register) & body.summary.call.mayWrite);
  const editor = new Editor(procedure);
  procedure.nodes.forEach((node, at) => {
    if (!isOp(node, "return")) return;
    const live = body.liveBefore(at);
    // `xor` is shorter, but a function may return its answer in a flag.
    const clear = (register) =>
      live & STATUS_FLAGS ? like(node, "mov", register, immediate(0)) : like(node, "xor", register, register);
    for (const register of used) if (!(live & registerMask(register))) editor.insertBefore(at, clear(register));
  });
  return editor.finish();
}

// At the end of this phase the registers are real, and the passes that remove dead code are over.
const pass = { name, description: "clear dead registers before each return", phase: "allocated", onProcedure };

/** @type {import("cmmc").Plugin} */
export default {
  name,
  apply({ hooks }) {
    hooks.lowered.tap(name, (passes) => passes.add(pass));
  },
};
