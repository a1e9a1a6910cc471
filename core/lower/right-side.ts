// The right side of a statement or a comparison, which is computed before the variable on the left is reached.
import type { Immediate } from "../ir/operands.js";
import { AX, CX, type Register } from "../ir/registers.js";
import type { Expression } from "../semantics/checked.js";
import { computation, hasCall, registerValue } from "../semantics/values.js";
import type { Code } from "./code.js";
import { isLoneRegister, load, loadAfresh, simpleOperand } from "./load.js";
import { holding, type Keep, only, readLate, type RegisterSet } from "./register-use.js";

export interface RightRequest {
  /** What the addresses on the left read. */
  readonly addressed: RegisterSet;
  /** Registers that the statement sets. Only the accumulator can be one of these and hold the value too. */
  readonly avoid?: RegisterSet;
  readonly among?: readonly number[] | undefined;
}

/**
 * Computes in the accumulator, where a later operand that names it sees the running value; or, if an address needs the
 * accumulator, in (E)CX. After a call the address has to make do with what is there.
 */
export function withComputed(
  code: Code,
  value: Expression,
  { addressed, avoid = 0, among }: RightRequest,
  keep: Keep,
  use: (register: Register, keep: Keep) => void,
): void {
  const { size } = value.type;
  const isSpared = addressed & only(AX) && !hasCall(value);
  const request = isSpared
    ? { wanted: CX, size, avoid: addressed | avoid, late: readLate(value), among }
    : { wanted: AX, size };
  const kept = isLoneRegister(value, size) ? only(request.wanted) & ~avoid : 0;
  code.scratch(request, keep | kept, (register, rest) => {
    (isSpared ? loadAfresh : load)(code, register, value, rest | addressed);
    use(register, rest | holding(register));
  });
}

/** Like `withComputed`, but a constant or a register is taken as it is. */
export function withRightSide(
  code: Code,
  value: Expression,
  request: RightRequest,
  keep: Keep,
  use: (source: Immediate | Register, keep: Keep) => void,
): void {
  const simple = simpleOperand(code, value, value.type.size);
  if (simple) use(simple, simple.kind === "register" ? keep | holding(simple) : keep);
  else withComputed(code, value, request, keep, use);
}

/** The value again, now that it is in `source`. */
export function foundIn(source: Immediate | Register, value: Expression): Expression {
  return source.kind === "register" ? computation(value.type, registerValue(source, value.position)) : value;
}
