// The registers that the language lets each construct change, as sets with bit n for register n.
import { AX, BX, contains, CX, DI, DX, isField, isVariable, SI } from "../tree.js";
import type { Expression, Index, Operand, Owner, Register, Type, Variable } from "../tree.js";
import { isPowerOfTwo } from "./arithmetic.js";

export const [A, B, C, D, S, DEST] = [1 << AX, 1 << BX, 1 << CX, 1 << DX, 1 << SI, 1 << DI];

export const hasCall = (part: Operand | Expression) => contains(part, ({ kind }) => kind === "call");
export const names = (part: Operand | Expression, number: number) =>
  contains(part, (each) => each.kind === "register" && each.number === number);

/** Whether storing or comparing it needs no register. */
export const isSimple = ({ prefix, first, steps }: Expression, { size, real }: Type) =>
  !prefix &&
  !steps.length &&
  !real &&
  size < 8 &&
  (first.kind === "number" || (first.kind === "register" && first.type.size >= size && (size > 1 || first.number < 4)));

export const ofType = ({ real, size }: Type) => (real ? A : size === 8 ? A | C | D : 0);

export class Contract {
  constructor(
    private readonly word: Type,
    private readonly wide: boolean,
  ) {}

  /** What it takes to reach something, without reading it. */
  ofAddress(part: Operand | Owner | undefined): number {
    switch (part?.kind) {
      case "place":
        return this.ofIndex(part.index) | this.ofAddress(part.owner);
      case "this":
        return S;
      case "pointed":
        return !part.segment ? B : part.base.kind === "place" ? S : 0;
      case "address":
        return this.ofAddress(part.place);
      default:
        return 0;
    }
  }

  ofOperand(operand: Operand, type: Type): number {
    switch (operand.kind) {
      case "place":
      case "pointed":
        return this.ofAddress(operand) | (isField(operand) ? A | C | D : ofType(operand.type));
      case "negated":
        return this.ofOperand(operand.operand, type);
      case "group":
        return A | C | D | this.of(operand.expression, type);
      case "call": {
        const ofArgument = (argument: Expression, parameter: Register | Variable) =>
          // A call in it finds the running value in the parameter's register.
          this.of(argument, parameter.type) | (!isVariable(parameter) && hasCall(argument) ? 1 << parameter.number : 0);
        return operand.arguments.reduce(
          (set, argument, at) => set | ofArgument(argument, operand.callee.parameters[at]!),
          A | this.ofAddress(operand.owner),
        );
      }
      default:
        return this.ofAddress(operand);
    }
  }

  /** `inAccumulator` is false for a computation in another register. */
  ofStep(operator: string, operand: Operand, type: Type, inAccumulator: boolean) {
    if (type.real) return A | this.ofOperand(operand, type) | (operand.kind === "call" ? C | D : 0);
    const other = inAccumulator ? 0 : A;
    const isPlain =
      operand.kind === "number" ||
      ("type" in operand && operand.kind !== "call" && !operand.type.real && operand.type.size >= type.size);
    let set =
      this.ofOperand(operand, type) | (isPlain ? 0 : C | other | (operator === "*" || operand.kind === "call" ? D : 0));
    if (operator === "*" && (this.wide || (inAccumulator && operand.kind !== "number"))) set |= D | (this.wide ? C : 0);
    if ((operator === "/" || operator === "%") && !isPowerOfTwo(operand, type)) set |= C | D | other;
    return (operator === "<<" || operator === ">>") && operand.kind !== "number" ? set | C : set;
  }

  of({ prefix, first, steps }: Expression, outer: Type, inAccumulator = true) {
    const type = prefix ?? outer;
    const start = this.ofOperand(first, type) | (prefix ? A : 0) | ofType(type) | ofType(outer);
    return steps.reduce(
      (set, { operator, operand }) => set | this.ofStep(operator, operand, type, inAccumulator),
      start,
    );
  }

  private ofIndex(index: Index | undefined) {
    return typeof index === "object" ? S | C | this.of(index, this.word, false) : 0;
  }
}
