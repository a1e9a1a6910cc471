// The registers that the language lets each construct change, as sets with bit n for register n.
import { AX, CX, DX, SI } from "./tree.js";
import type { Expression, Index, Operand, Type } from "./tree.js";

export const [A, C, D, S] = [AX, CX, DX, SI].map((number) => 1 << number) as [number, number, number, number];

export function cut(type: Type, value: number) {
  const spare = 32 - 8 * type.size;
  return type.signed ? (value << spare) >> spare : (value << spare) >>> spare;
}

export function isPowerOfTwo(operand: Operand, type: Type) {
  const value = operand.kind === "number" ? cut(type, operand.value) : 0;
  return value > 0 && (value & (value - 1)) === 0;
}

export class Contract {
  constructor(
    private readonly word: Type,
    private readonly wide: boolean,
  ) {}

  ofOperand(operand: Operand, type: Type): number {
    switch (operand.kind) {
      case "place":
        return (
          (operand.member && operand.object === undefined ? S : 0) |
          this.ofIndex(operand.index) |
          this.ofIndex(operand.object)
        );
      case "pointed":
        return S;
      case "negated":
        return this.ofOperand(operand.operand, type);
      case "group":
        return A | C | D | this.of(operand.expression, type);
      case "call": {
        const types = operand.callee.parameters.map((parameter) => parameter.type);
        return operand.arguments.reduce(
          (set, argument, at) => set | this.of(argument, types[at]!),
          A | this.ofIndex(operand.object),
        );
      }
      default:
        return 0;
    }
  }

  /** `inAccumulator` is false for a computation in another register. */
  ofStep(operator: string, operand: Operand, type: Type, inAccumulator: boolean) {
    const other = inAccumulator ? 0 : A;
    const isPlain =
      operand.kind === "number" || ("type" in operand && operand.kind !== "call" && operand.type.size >= type.size);
    let set =
      this.ofOperand(operand, type) | (isPlain ? 0 : C | other | (operator === "*" || operand.kind === "call" ? D : 0));
    if (operator === "*" && (this.wide || (inAccumulator && operand.kind !== "number"))) set |= D | (this.wide ? C : 0);
    if ((operator === "/" || operator === "%") && !isPowerOfTwo(operand, type)) set |= C | D | other;
    return (operator === "<<" || operator === ">>") && operand.kind !== "number" ? set | C : set;
  }

  of({ prefix, first, steps }: Expression, outer: Type, inAccumulator = true) {
    const type = prefix ?? outer;
    const start = this.ofOperand(first, type) | (prefix ? A : 0);
    return steps.reduce(
      (set, { operator, operand }) => set | this.ofStep(operator, operand, type, inAccumulator),
      start,
    );
  }

  private ofIndex(index: Index | undefined) {
    return typeof index === "object" ? S | C | this.of(index, this.word, false) : 0;
  }
}
