// The right side of a statement or a comparison, which is computed before the variable on the left is reached.
import type { Immediate } from "../ir/operands.js";
import { AX, CX, type Register } from "../ir/registers.js";
import type { Expression } from "../semantics/checked.js";
import { computation, hasCall, registerValue } from "../semantics/values.js";
import type { Code, ScratchUse } from "./code.js";
import type { Constraints, Keep } from "./keep.js";
import { load, loadAfresh } from "./load.js";
import { isLoneRegister, simpleOperand } from "./plain-values.js";
import { only, readLate, type RegisterSet } from "./register-use.js";

/** Here `avoid` is what the statement sets or reads later. It does not rule out the accumulator. */
export interface RightRequest extends Constraints {
  /** What the addresses on the left read. */
  readonly addressed: RegisterSet;
  /** The registers to try if neither the accumulator nor (E)CX will do. */
  readonly among?: readonly number[] | undefined;
}

/**
 * Computes in the accumulator, where a later operand that names it sees the running value. If an address needs the
 * accumulator, as in `DSBYTE[EAX] = a + b`, it computes in (E)CX instead. That would gain nothing for a value with a
 * call, which overwrites the accumulator anyway.
 */
export function withComputed(code: Code, value: Expression, request: RightRequest, use: ScratchUse): void {
  const { addressed, avoid = 0, among } = request;
  const { size } = value.type;
  const isSpared = addressed & only(AX) && !hasCall(value);
  const wanted = isSpared ? CX : AX;
  const keep = request.keep.with(isLoneRegister(value, size) ? only(wanted) & ~avoid : 0);
  const scratch = isSpared
    ? { wanted, size, keep, avoid: addressed | avoid, late: readLate(value), among }
    : { wanted, size, keep };
  code.scratch(scratch, (register, rest) => {
    (isSpared ? loadAfresh : load)(code, register, value, rest.with(addressed));
    use(register, rest.holding(register));
  });
}

/** Like `withComputed`, but a constant or a register is taken as it is. */
export function withRightSide(
  code: Code,
  value: Expression,
  request: RightRequest,
  use: (source: Immediate | Register, keep: Keep) => void,
): void {
  const simple = simpleOperand(code, value, value.type.size);
  if (simple) use(simple, simple.kind === "register" ? request.keep.holding(simple) : request.keep);
  else withComputed(code, value, request, use);
}

/** The value again, now that it is in `source`. */
export function foundIn(source: Immediate | Register, value: Expression): Expression {
  return source.kind === "register" ? computation(value.type, registerValue(source, value.position)) : value;
}
