// Division by a constant as a product with its reciprocal, after Granlund and Montgomery (1994).
import { AX, DX, immediate, type Instruction, type ProcedurePass, type Register } from "../../../core/index.js";
import { callGraph, Counts, Editor, effectTable, isNumber } from "../../../core/passes/index.js";
import { isOp, isVirtual, like, liveness, registerOf } from "../../../core/passes/index.js";
import { sizedImmediate, STATUS_FLAGS, summaries, wholeMask } from "../../../core/passes/index.js";

const [EAX, EDX] = [registerOf(AX, 4), registerOf(DX, 4)];

/** The factor below 2^32, and the shift of the product's high half, that divide all numbers of `bits` bits. */
function reciprocal(divisor: number, bits: number): { factor: number; shift: number } | undefined {
  for (let shift = 0; shift < 32; shift++) {
    const power = 1n << BigInt(32 + shift);
    const factor = power / BigInt(divisor) + 1n;
    if (factor >> 32n) break;
    if ((factor * BigInt(divisor) - power) << BigInt(bits) <= power) return { factor: Number(factor), shift };
  }
  return undefined;
}

/** Leaves the quotient in EAX and the remainder in EDX, as far as they are `live`. */
function multiplied(division: Instruction, divisor: number, live: number, editor: Editor): Instruction[] | undefined {
  const isSigned = division.op === "idiv";
  const found = reciprocal(divisor, isSigned ? 31 : 32);
  if (!found) return undefined;
  const code: Instruction[] = [];
  const value = (op: string, ...sources: Instruction["operands"]): Register => {
    const result = editor.newRegister(4);
    code.push(like(division, op, result, ...sources));
    return result;
  };
  const dividend = value("mov", EAX);
  code.push(
    like(division, "mov", EAX, sizedImmediate(found.factor, 4)),
    like(division, isSigned ? "imul" : "mul", dividend),
  );
  let quotient = value("mov", EDX);
  if (isSigned && found.factor >= 2 ** 31) quotient = value("add", quotient, dividend);
  if (found.shift) quotient = value(isSigned ? "sar" : "shr", quotient, immediate(found.shift));
  if (isSigned) quotient = value("sub", quotient, value("sar", dividend, immediate(31)));
  if (live & wholeMask(DX))
    code.push(like(division, "sub", EDX, dividend, value("imul", quotient, immediate(divisor))));
  if (live & wholeMask(AX)) code.push(like(division, "mov", EAX, quotient));
  return code;
}

export const divideByMultiplying: ProcedurePass = {
  name: "divide-by-multiplying",
  description: "under /OS, divide by a constant with a multiplication",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { nodes, goal, bits } = procedure;
    if (!procedure.virtuals || goal !== "speed" || bits !== 32) return undefined;
    const editor = new Editor(procedure);
    let counts: Counts | undefined;
    let live: Int32Array | undefined;
    for (let at = 1; at < nodes.length; at++) {
      const [widen, division] = [nodes[at - 1], nodes[at] as Instruction];
      const isUnsigned =
        isOp(division, "div") &&
        isOp(widen, "mov") &&
        widen.operands[0] === EDX &&
        isNumber(widen.operands[1]) &&
        widen.operands[1].value === 0;
      if (!isUnsigned && !(isOp(division, "idiv") && isOp(widen, "cdq"))) continue;
      counts ??= new Counts(procedure, nodes, effectTable(context.compilation.instructions));
      live ??= context.get(liveness, procedure).live;
      const [by] = (division as Instruction).operands;
      const load =
        isVirtual(by) && by.size === 4 && counts.definitions[by.number] === 1
          ? nodes[counts.definedAt[by.number]!]
          : undefined;
      const divisor = isOp(load, "mov") && isNumber(load.operands[1]) ? load.operands[1].value | 0 : 0;
      const code =
        divisor > 2 &&
        divisor & (divisor - 1) &&
        !(live[at]! & STATUS_FLAGS) &&
        multiplied(division, divisor, live[at]!, editor);
      if (!code) continue;
      editor.remove(at - 1);
      editor.replace(at, code);
    }
    return editor.finish();
  },
};
