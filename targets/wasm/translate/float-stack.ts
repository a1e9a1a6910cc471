// The x87's registers. Within a block a push or a pop only renames them; the values move when the block ends.
import { type Expression, get, type Variable } from "../tree/expression.js";
import { add, and, or, shiftLeft } from "../tree/fold.js";
import type { Builder } from "./builder.js";
import { FLOAT_STATUS, FLOAT_TOP, FLOATS } from "./state.js";

export class FloatStack {
  /** The operands of the comparison that the status word still describes. */
  compared: readonly [Expression, Expression] | undefined;
  /** Pops less pushes, in this block. */
  private turns = 0;

  constructor(private readonly out: Builder) {}

  get(index: number): Expression {
    return get(this.variableOf(index));
  }

  set(index: number, value: Expression): void {
    this.out.set(this.variableOf(index), value);
  }

  push(value: Expression): void {
    this.set(-1, value);
    this.turns--;
  }

  pop(count = 1): void {
    this.turns += count;
  }

  setStatus(bits: Expression, compared?: FloatStack["compared"]): void {
    this.out.set(FLOAT_STATUS, bits);
    this.compared = compared;
  }

  statusWord(): Expression {
    return or(get(FLOAT_STATUS), shiftLeft(and(add(get(FLOAT_TOP), this.turns), 7), 11));
  }

  /** Puts st(0) in the first variable, and so on. The moves of empty registers are never read, and so cost nothing. */
  settle(): void {
    if ((this.turns & 7) === 0) return;
    const values = FLOATS.map((_, index) => this.out.hold(this.get(index)));
    FLOATS.forEach((each, index) => this.out.set(each, values[index]!));
    this.out.set(FLOAT_TOP, add(get(FLOAT_TOP), this.turns));
    this.turns = 0;
  }

  private variableOf(index: number): Variable {
    return FLOATS[(this.turns + index) & 7]!;
  }
}
