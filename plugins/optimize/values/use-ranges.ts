import type { Instruction, Node, Operand, ProcedurePass, Register } from "../../../core/index.js";
import { AX, DX, immediate } from "../../../core/index.js";
import type { ControlFlow, ValueRanges } from "../../../core/passes/index.js";
import {
  boundsOf,
  callGraph,
  controlFlow,
  Editor,
  hasSeparateDestination,
  isNumber,
} from "../../../core/passes/index.js";
import { isOp, isVirtual, jumpTarget, like, mayHold, registerOf, summaries } from "../../../core/passes/index.js";
import { tidied, unsigned, valueRanges, withOperands } from "../../../core/passes/index.js";
import { hasHotLoops } from "../loops/regions.js";

/** Each rule gives what is to stand for a node, or nothing to leave it. */
class Rules {
  constructor(
    private readonly flow: ControlFlow,
    private readonly ranges: ValueRanges,
  ) {}

  jump(node: Instruction, at: number): Node[] | undefined {
    const { nodes, instructions } = this.flow;
    const [test, { condition }] = [nodes[at - 1], instructions.traits(node.op)];
    if (!isOp(test, "cmp") || !condition || !jumpTarget(node, instructions)) return undefined;
    const [left, right] = test.operands.map((each) =>
      this.ranges.of(each, at - 1, (test.operands[0] as Register).size),
    );
    if (!mayHold(left!, condition, right!)) return [];
    return mayHold(left!, condition.opposite, right!) ? undefined : [withOperands(node, node.operands, "jmp")];
  }

  /** A mask that takes nothing away. */
  mask(node: Instruction, at: number): Node[] | undefined {
    const [to, from, mask] = node.operands as [Register, Operand, Operand];
    if (node.op !== "and" || !hasSeparateDestination(node, this.flow.instructions) || !isNumber(mask)) return undefined;
    const used = 2 ** (32 - Math.clz32(boundsOf(this.ranges.of(from, at, to.size), false)[1])) - 1;
    return used & ~unsigned(mask.value, to.size) ? undefined : [like(node, "mov", to, from)];
  }

  /** The extension of a register whose other bytes are right already. */
  extension(node: Instruction, at: number): Node[] | undefined {
    const [to, from] = node.operands as [Register, Register];
    const extension = this.flow.instructions.traits(node.op).extends;
    if (!extension || !isVirtual(from)) return undefined;
    const whole = registerOf(from.number, to.size);
    const [least, most] = boundsOf(this.ranges.of(whole, at), true);
    const half = 2 ** (8 * from.size - 1);
    const fits = extension === "sign" ? least >= -half && most < half : least >= 0 && most < 2 * half;
    return fits ? [like(node, "mov", to, whole)] : undefined;
  }

  /** Whether `cdq; idiv` has no negative operand. */
  dividesNaturals(node: Instruction, at: number): boolean {
    if (node.op !== "idiv" || !isOp(this.flow.nodes[at - 1], "cdq")) return false;
    return [registerOf(AX, 4), node.operands[0]!].every((each) => boundsOf(this.ranges.of(each, at, 4), true)[0] >= 0);
  }
}

export const useRanges: ProcedurePass = {
  name: "use-ranges",
  description: "under /OS, drop the tests, masks and signs that the ranges of values make needless",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    if (!hasHotLoops(procedure, context)) return undefined;
    const rules = new Rules(context.get(controlFlow, procedure), context.get(valueRanges, procedure));
    const editor = new Editor(procedure);
    procedure.nodes.forEach((node, at) => {
      if (node.kind !== "instruction" || node.written) return;
      const made = rules.jump(node, at) ?? rules.mask(node, at) ?? rules.extension(node, at);
      if (made) editor.replace(at, made);
      if (!rules.dividesNaturals(node, at)) return;
      editor.replace(at - 1, like(node, "mov", registerOf(DX, 4), immediate(0)));
      editor.replace(at, withOperands(node, node.operands, "div"));
    });
    return tidied(editor, context);
  },
};
