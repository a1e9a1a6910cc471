import type { Instruction, Memory, Node, Operand, ProcedurePass, Slot } from "../../../core/index.js";
import { callGraph, Editor, liveness, summaries } from "../../../core/passes/index.js";
import { MOST_VARIABLES, withVirtuals } from "./name-values.js";
import { propagateValues } from "./propagate.js";
import { type Mention, traceValues } from "./trace-values.js";

/**
 * A `#local` keeps its variable in memory, and all others that the address might lead to. Once the
 * function that it was passed to has been inlined, each use of it may have become a plain use of that local.
 */
export const promoteSlots: ProcedurePass = {
  name: "promote-slots",
  description: "put locals in virtual registers where inlining has done away with every use of their addresses",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { parameters, locals } = procedure.frame;
    const own = [...parameters, ...locals].filter(isLeft);
    if (!procedure.virtuals || own.length > MOST_VARIABLES || !procedure.nodes.some(namesOwnLocal)) return undefined;
    const body = context.get(liveness, procedure);
    const slots = own.filter((slot) => body.slots.plain.has(slot));
    const traced = traceValues(body, procedure.nodes, slots);
    // If it has only the parameters that `name-values` loads at the entry, that pass has taken all there is.
    const isLocal = ({ at, operand }: Mention): boolean =>
      ((procedure.nodes[at] as Instruction).operands[operand] as Memory).slot!.offset < 0;
    if (!traced.mentions.some(isLocal)) return undefined;
    procedure.nodes = withVirtuals(new Editor(procedure), traced).finish()!;
    return propagateValues.onProcedure(procedure, context) ?? procedure.nodes;
  },
};

/** `name-values` has taken every other slot that a register can stand for. */
const isLeft = ({ temporary, confined }: Slot): boolean => !temporary || !!confined;

function namesOwnLocal(node: Node): boolean {
  const isOwnLocal = (operand: Operand): boolean =>
    operand.kind === "memory" && !!operand.slot && operand.slot.offset < 0 && isLeft(operand.slot);
  return node.kind === "instruction" && node.operands.some(isOwnLocal);
}
