import { immediate, type Instruction, internalSymbol, label, type ProcedurePass } from "../../../core/index.js";
import { Editor, isNumber, isOp, isVirtual, jumpTo, like, liveness } from "../../../core/passes/index.js";
import { sameOperand, STATUS_FLAGS } from "../../../core/passes/index.js";
import { floatState } from "./room.js";
import { memoryIf, st, wordAt } from "./x87.js";

/**
 * The x87 reads a `dword` as eight bytes, the upper four zero. It cannot take those from two stores that are still
 * under way, and stalls. So it first reads the four as signed, which is right for the lower half of the range.
 */
export const loadUnsigned: ProcedurePass = {
  name: "load-unsigned",
  description: "under /OS, give the x87 a `dword` in one piece unless its top bit is set",
  onProcedure(procedure, context) {
    const { nodes, goal, bits } = procedure;
    if (goal !== "speed" || bits !== 32 || !nodes.some((node) => memoryIf(node, "fild")?.size === 8)) return undefined;
    if (!procedure.virtuals || context.get(floatState).reveals) return undefined;
    const body = context.get(liveness, procedure);
    const editor = new Editor(procedure);
    nodes.forEach((node, at) => {
      const place = memoryIf(node, "fild");
      if (place?.size !== 8 || !isOp(nodes[at - 1], "mov") || !body.isDeadAfter(at, STATUS_FLAGS)) return;
      const [low, register] = (nodes[at - 1] as Instruction).operands;
      const clearAt = [at - 2, at - 3].find((each) => sameOperand(memoryIf(nodes[each], "mov"), wordAt(place, 4)));
      const zero = (nodes[clearAt!] as Instruction | undefined)?.operands[1];
      if (!sameOperand(low, wordAt(place, 0)) || !isVirtual(register) || !isNumber(zero) || zero.value !== 0) return;
      if (!place.slot?.temporary || (clearAt === at - 3 && !isLoad(nodes[at - 2] as Instruction))) return;
      const [load, done] = [node as Instruction, internalSymbol("signed")];
      const quick = [like(load, "fild", low!), like(load, "cmp", register, immediate(0)), jumpTo(done, load, "jge")];
      editor.replace(at, [...quick, like(load, "fstp", st(0)), load, label(done)]);
    });
    return editor.finish();
  },
};

function isLoad(node: Instruction): boolean {
  return isOp(node, "mov") && node.operands[0]!.kind === "register";
}
