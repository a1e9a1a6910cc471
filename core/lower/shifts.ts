// `<<` and `>>`, whose count the processor takes only as a constant or in CL.
import { immediate, type Memory } from "../ir/operands.js";
import { CX, DX, generalRegister, type Register, wholeNumber } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Step, Value } from "../semantics/checked.js";
import type { ScalarType } from "../semantics/types.js";
import type { Running } from "./arithmetic.js";
import type { Code } from "./code.js";
import { Keep } from "./keep.js";
import { loadAfresh } from "./load.js";
import { numberIn, simpleOperand } from "./plain-values.js";
import { only, registersRead } from "./register-use.js";

const CL = generalRegister(CX, 1);

export function shiftOp(operator: IntegerOperator, { signed }: ScalarType): string {
  return operator === "<<" ? "shl" : signed ? "sar" : "shr";
}

/** Runs `use` with a shift count in CL. */
export function withCount(code: Code, count: Value, keep: Keep, use: (keep: Keep) => void): void {
  if (simpleOperand(code, count, 1) === CL) return use(keep.holding(CL));
  code.scratch({ wanted: CX, size: 2, keep }, (_, rest) => {
    loadAfresh(code, CL, count, rest);
    use(rest.holding(CL));
  });
}

/** An 8086 shifts only by 1 or by CL. The contract gives a constant count no scratch, so CX is then saved. */
export function shiftBy(code: Code, op: string, target: Register | Memory, given: number): void {
  const count = given & 31;
  if (count > 1 && code.has(1, target.size)) return code.emit(op, target, immediate(count));
  const usesCx = target.kind === "register" && wholeNumber(target) === CX;
  if (count <= 3 || usesCx) {
    for (let left = count; left > 0; left--) code.emit(op, target, immediate(1));
    return;
  }
  code.scratch({ wanted: CX, size: 1, keep: Keep.NOTHING.with(only(CX)) }, () => {
    code.emit("mov", CL, immediate(count));
    code.emit(op, target, CL);
  });
}

export function shift(code: Code, { register, type }: Running, { operator, operand }: Step, keep: Keep): void {
  const op = shiftOp(operator, type);
  const count = numberIn(type, operand);
  if (count !== undefined) return shiftBy(code, op, register, count);
  if (wholeNumber(register) !== CX)
    return withCount(code, operand, keep.holding(register), () => code.emit(op, register, CL));
  // The count needs CL, so a value in (E)CX is shifted in a copy. If it is a byte, the other byte of CX must stay.
  const { size } = register;
  const avoid = only(CX) | registersRead(operand);
  code.scratch({ wanted: DX, size, keep: keep.with(only(DX)), avoid }, (copy, rest) => {
    code.move(copy, register);
    withCount(code, operand, rest.holding(copy).with(size === 1 ? only(CX) : 0), () => code.emit(op, copy, CL));
    code.move(register, copy);
  });
}
