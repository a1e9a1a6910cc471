// Division by a constant as a product with its reciprocal, after Granlund and Montgomery (1994).
import type { Instruction, Operand, PassContext, Procedure, ProcedurePass, Register } from "../../../core/index.js";
import { AX, DX, immediate } from "../../../core/index.js";
import type { Ssa, Value } from "../../../core/passes/index.js";
import { boundsOf, callGraph, Editor, isNumber, isOp, isVirtual, like, liveness } from "../../../core/passes/index.js";
import { registerOf, sizedImmediate, ssa, STATUS_FLAGS, summaries } from "../../../core/passes/index.js";
import { valueRanges, wholeMask } from "../../../core/passes/index.js";

const [EAX, EDX] = [registerOf(AX, 4), registerOf(DX, 4)];
/** How many nodes later a quotient is still worth keeping. */
const REACH = 40;

interface Reciprocal {
  readonly factor: number;
  readonly shift: number;
}

/** The least factor, with its shift from `first` on, for which `x * factor >> shift` divides every x up to `most`. */
function reciprocal(divisor: number, most: number, first: number): Reciprocal {
  for (let shift = first; ; shift++) {
    const power = 1n << BigInt(shift);
    const factor = power / BigInt(divisor) + 1n;
    if ((factor * BigInt(divisor) - power) * BigInt(most) < power) return { factor: Number(factor), shift };
  }
}

/** The code for one division. */
class Quotient {
  readonly code: Instruction[] = [];
  readonly dividend: Register;

  constructor(
    private readonly division: Instruction,
    private readonly divisor: number,
    private readonly editor: Editor,
  ) {
    this.dividend = this.value("mov", EAX);
  }

  value(op: string, ...sources: Operand[]): Register {
    const result = this.editor.newRegister(4);
    this.code.push(like(this.division, op, result, ...sources));
    return result;
  }

  ofUnsigned(most: number): Register {
    const { dividend, divisor } = this;
    const small = reciprocal(divisor, most, 0);
    if (small.factor * most < 2 ** 32 && small.shift < 32)
      return this.shifted("shr", this.value("imul", dividend, sizedImmediate(small.factor, 4)), small.shift);
    const { factor, shift } = reciprocal(divisor, most, 32);
    const high = this.highHalf("mul", factor);
    if (factor < 2 ** 32) return this.shifted("shr", high, shift - 32);
    // The factor has 33 bits, so the dividend is added once more, by halves that cannot overflow.
    const half = this.shifted("shr", this.value("sub", dividend, high), 1);
    return this.shifted("shr", this.value("add", half, high), shift - 33);
  }

  ofSigned(): Register {
    const { factor, shift } = reciprocal(this.divisor, 2 ** 31, 32);
    const high = this.highHalf("imul", factor);
    const floor = this.shifted("sar", factor < 2 ** 31 ? high : this.value("add", high, this.dividend), shift - 32);
    return this.value("sub", floor, this.shifted("sar", this.dividend, 31));
  }

  private shifted(op: string, value: Register, count: number): Register {
    return count ? this.value(op, value, immediate(count)) : value;
  }

  private highHalf(op: string, factor: number): Register {
    const { code, division, dividend } = this;
    code.push(like(division, "mov", EAX, sizedImmediate(factor, 4)), like(division, op, dividend));
    return this.value("mov", EDX);
  }
}

function isDivision(nodes: Procedure["nodes"], at: number): boolean {
  const [widen, division] = [nodes[at - 1], nodes[at]];
  if (isOp(division, "idiv")) return isOp(widen, "cdq");
  const [to, from] = isOp(division, "div") && isOp(widen, "mov") ? widen.operands : [];
  return to === EDX && isNumber(from) && from.value === 0;
}

function divisorOf({ operands: [by] }: Instruction, at: number, form: Ssa): number {
  const load = isVirtual(by) && by.size === 4 ? form.makerOf(form.before(at, by.number)) : undefined;
  return isOp(load, "mov") && isNumber(load.operands[1]) ? load.operands[1].value | 0 : 0;
}

/** The value that EAX was loaded from, by which `x / 10` and `x % 10` know one another. */
function dividendOf(at: number, form: Ssa): Value {
  const held = form.before(at, AX);
  const load = form.makerOf(held);
  const [to, from] = isOp(load, "mov") ? load.operands : [];
  return to === EAX && isVirtual(from) ? form.sourceOf(form.before(held.at, from.number)) : held;
}

function multiplied(procedure: Procedure, divisions: readonly number[], context: PassContext): Editor {
  const [editor, form] = [new Editor(procedure), context.get(ssa, procedure)];
  const { live, flow } = context.get(liveness, procedure);
  let done: { at: number; key: string; dividend: Value; result: Register }[] = [];
  for (const at of divisions) {
    const division = procedure.nodes[at] as Instruction;
    const divisor = divisorOf(division, at, form);
    if (divisor <= 2 || !(divisor & (divisor - 1)) || live[at]! & STATUS_FLAGS) continue;
    const [key, dividend] = [`${division.op} ${divisor}`, dividendOf(at, form)];
    done = done.filter((other) => at - other.at <= REACH);
    const earlier = done.find(
      (other) =>
        other.key === key &&
        other.dividend === dividend &&
        form.tree.dominates(flow.blocks.of[other.at]!, flow.blocks.of[at]!),
    );
    const quotient = new Quotient(division, divisor, editor);
    const most = (): number => boundsOf(context.get(valueRanges, procedure).of(EAX, at), false)[1];
    const result = earlier?.result ?? (division.op === "idiv" ? quotient.ofSigned() : quotient.ofUnsigned(most()));
    done.push({ at, key, dividend, result });
    if (live[at]! & wholeMask(DX))
      quotient.code.push(
        like(division, "sub", EDX, quotient.dividend, quotient.value("imul", result, immediate(divisor))),
      );
    if (live[at]! & wholeMask(AX)) quotient.code.push(like(division, "mov", EAX, result));
    editor.remove(at - 1);
    editor.replace(at, quotient.code);
  }
  return editor;
}

export const divideByMultiplying: ProcedurePass = {
  name: "divide-by-multiplying",
  description: "under /OS, divide by a constant with a multiplication",
  preserves: [callGraph, summaries],
  onProcedure(procedure, context) {
    const { nodes, goal, bits } = procedure;
    if (!procedure.virtuals || goal !== "speed" || bits !== 32) return undefined;
    const divisions = [...nodes.keys()].filter((at) => isDivision(nodes, at));
    return divisions.length > 0 ? multiplied(procedure, divisions, context).finish() : undefined;
  },
};
