import { AX, Flag, generalRegister, type Instruction, type ProcedurePass, registerMask } from "../../../core/index.js";
import { type Body, Editor, isOp, like, liveness, mayReshape } from "../../../core/passes/index.js";
import { floatState } from "./room.js";
import { HAS_FCOMI, st } from "./x87.js";

/** What `fnstsw ax; sahf` leaves beside the result of the comparison. `fcomi` leaves something else there. */
const LEFTOVERS = registerMask(generalRegister(AX, 2)) | Flag.sign | Flag.auxiliary | Flag.overflow;

/** Whether a node is the `fnstsw` of a comparison, of which the program reads only the result. */
export function onlyGivesResult(body: Body, at: number): boolean {
  const { nodes } = body.flow;
  return isOp(nodes[at], "fnstsw") && isOp(nodes[at + 1], "sahf") && body.isDeadAfter(at + 1, LEFTOVERS);
}

export const compareFloats: ProcedurePass = {
  name: "compare-floats",
  description: "compare floats by `fcomi` on the processors that have it, where nothing reads the status word",
  onProcedure(procedure, context) {
    const { nodes, cpu, bits } = procedure;
    if (cpu < HAS_FCOMI || bits === 16 || !nodes.some((node) => isOp(node, "fcompp"))) return undefined;
    if (!mayReshape(procedure, context) || context.get(floatState).reveals) return undefined;
    const body = context.get(liveness, procedure);
    const editor = new Editor(procedure);
    nodes.forEach((node, at) => {
      // EAX may be saved in between.
      const status = isOp(nodes[at + 1], "push") ? at + 2 : at + 1;
      if (!isOp(node, "fcompp") || !onlyGivesResult(body, status)) return;
      editor.replace(at, [like(node as Instruction, "fcomip", st(0), st(1)), like(node, "fstp", st(0))]);
      editor.remove(status, status + 1);
    });
    return editor.finish();
  },
};
