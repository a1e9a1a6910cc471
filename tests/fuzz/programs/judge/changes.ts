// The statements that change a value, and what each leaves in the registers.
import { AX, constant, contains, DX, isField, unsigned } from "../tree.js";
import type { Expression, Of, Target, Type } from "../tree.js";
import { sizeOf } from "../layout.js";
import { apply, cut, demand, flagsOf, isPowerOfTwo } from "./arithmetic.js";
import { Calls } from "./calls.js";
import { A, C, D, DEST, hasCall, isSimple, names, S } from "./contract.js";
import { bytesOf, fetch, moved, readBytes, store, writeBytes } from "./memory.js";
import { applyReal, toReal } from "./reals.js";

const isAddressedByAccumulator = (target: Target) => target.kind !== "register" && names(target, AX);

export abstract class Changes extends Calls {
  /** What a computation in the accumulator leaves there and in (E)DX. */
  protected leave({ prefix, steps }: Expression, type: Type, value?: bigint, remainder?: bigint) {
    if (type.size === 1 && steps.some((step) => "*/%".includes(step.operator))) this.setRegister(AX, 1, 1, undefined);
    this.setRegister(AX, 0, type.size, value);
    if (remainder !== undefined && !prefix && type.size > 1 && !isPowerOfTwo(steps.at(-1)!.operand, type))
      this.setRegister(DX, 0, type.size, remainder);
  }

  protected assign({ targets, value }: Of<"assign">) {
    const [first] = targets as [Target];
    if (first.kind === "register" && targets.length === 1) {
      const isAccumulator = first.number === AX && !first.offset;
      const scratch = this.contract.of(value, first.type, isAccumulator) | (hasCall(value) ? 1 << first.number : 0);
      const result = this.using(scratch, () => this.expression(value, first.type, true, isAccumulator));
      return isAccumulator ? this.leave(value, first.type, result, this.remainder) : this.put(first, result);
    }
    const type = targets.length > 1 ? unsigned(Math.max(...targets.map((target) => target.type.size))) : first.type;
    const isPlain = isSimple(value, type) && (targets.length === 1 || value.first.kind === "register");
    const addressing = targets.reduce((set, target) => set | this.contract.ofAddress(target), 0);
    const isElsewhere = this.computesElsewhere(first, value);
    const isOdd = isElsewhere || type.real || type.size === 8 || targets.some(isField);
    const extra = isOdd && !isPlain ? A | (type.real && !isElsewhere ? 0 : C | D) : 0;
    const [result, remainder] = this.using(addressing | extra | this.contract.of(value, type), () => {
      const outcome = [this.expression(value, type, true), this.remainder] as const;
      for (const target of targets) this.put(target, outcome[0]);
      return outcome;
    });
    if (isPlain || isOdd) return;
    const isLeft = !(addressing & A) && !(value.first.kind === "register" && !value.steps.length);
    // An address that reads (E)DX needs it kept, so no remainder is left there.
    const losesRemainder = addressing & (A | D) || targets.some((target) => names(target, DX));
    this.leave(value, type, isLeft ? result : undefined, losesRemainder ? undefined : remainder);
  }

  /** Gives the flags. */
  protected update({ target, operator, value }: Of<"update" | "flagged">) {
    const { type } = target;
    const isLone = !value.prefix && !value.steps.length;
    const step = { operator, operand: isLone ? value.first : ({ kind: "group", expression: value } as const) };
    const isFree = isSimple(value, type) || (target.kind === "register" && isLone);
    const inAccumulator = target.kind !== "register" || target.number === AX;
    const isHeavy = this.computesElsewhere(target, value) || ("*/%".includes(operator) && inAccumulator);
    const scratch =
      this.contract.ofStep(operator, step.operand, type, inAccumulator) |
      this.contract.ofOperand(target, type) |
      (isHeavy ? A | C | D : isFree ? 0 : A);
    const own = target.kind === "register" ? 1 << target.number : 0;
    const [left, right, result] = this.using(scratch & (hasCall(value) ? -1 : ~own), () => {
      const operand = type.real ? this.exactly(value, type) : this.expression(value, type, true);
      const cell = this.cell(target);
      const before = fetch(cell, type);
      const after = type.real
        ? this.rounded(
            applyReal(operator, toReal(before, type), toReal(operand, type), type.size === 4 && !this.program.fast),
            type,
          )
        : apply(step, before, operand, type);
      store(cell, type.size, after);
      return [before, operand, after];
    });
    this.forget(scratch & own);
    if (target.kind === "register") this.put(target, result);
    const bits = unsigned(type.size);
    return () => flagsOf(apply(step, cut(bits, left), cut(bits, right), bits), bits);
  }

  protected unary({ target, operator }: Of<"unary">) {
    const { type } = target;
    this.using(this.contract.ofOperand(target, type), () => {
      const cell = this.writable(target);
      const value = fetch(cell, type);
      const [by, amount] = { "++": ["+", 1], "--": ["-", 1], "-": ["*", -1], "!": ["^", -1] }[operator] as [
        string,
        number,
      ];
      const result = type.real
        ? this.rounded(applyReal(by, toReal(value, type), amount), type)
        : apply({ operator: by, operand: constant(amount) }, value, BigInt(amount), type);
      store(cell, type.size, result);
    });
  }

  protected swap({ left, right }: Of<"swap">) {
    const { type } = left;
    const scratch = this.contract.ofOperand(left, type) | this.contract.ofOperand(right, type);
    const registers = [left, right].flatMap((side) => (side.kind === "register" ? side : []));
    demand(!hasCall(left) && !hasCall(right) && registers.every(({ number }) => !(scratch & (1 << number))));
    const [a, b] = [this.writable(left), this.writable(right)];
    const [first, second] = [fetch(a, type), fetch(b, type)];
    if (type.real) [first, second].forEach((value) => toReal(value, type));
    demand(a.bytes !== b.bytes || a.offset === b.offset || Math.abs(a.offset - b.offset) >= type.size);
    store(a, type.size, second);
    store(b, type.size, first);
    this.forget(scratch | (registers.length ? 0 : A | (scratch ? DEST : 0)));
  }

  protected copy({ target, source }: Of<"copy">) {
    demand(!hasCall(target) && !hasCall(source));
    const size = target.index === undefined ? sizeOf(target.variable) : target.type.size;
    this.using(A | C | S | DEST | this.contract.ofAddress(target) | this.contract.ofAddress(source), () => {
      const to = this.cell(target);
      if (source.kind === "number") return writeBytes(to, new Array(size).fill(source.value));
      const from = this.cell(source);
      demand(from.bytes !== to.bytes || from.offset === to.offset || Math.abs(from.offset - to.offset) >= size);
      writeBytes(to, readBytes(from, size));
    });
    if (this.program.bits === 16 && this.segments.ES !== 0) this.segments.ES = undefined;
  }

  protected point({ target, source }: Of<"point">) {
    const addressing = this.contract.ofAddress(source);
    const isComputed = contains(source, (part) => part.kind === "place" && typeof part.index === "object");
    const scratch = addressing | (isComputed || target.kind !== "register" ? A : 0);
    const address = this.using(scratch, () => this.address(source));
    writeBytes(this.writable(target), bytesOf(address, this.word.size));
  }

  protected advance({ target, by }: Of<"advance">) {
    store(this.writable(target), this.word.size, moved(this.address(target), by));
  }

  /** A destination that is addressed by the accumulator has its value computed in another register. */
  private computesElsewhere(target: Target, value: Expression) {
    if (!isAddressedByAccumulator(target)) return false;
    demand(!value.steps.some((step) => step.running || (this.program.wide && step.operator === "*")));
    return true;
  }

  /** Whether the right side of `op=` is rounded to the destination's type first is left open. */
  private exactly(value: Expression, type: Type) {
    const exact = this.real(value, true);
    demand(type.size === 8 || Math.fround(exact) === exact);
    return this.rounded(exact, type);
  }
}
