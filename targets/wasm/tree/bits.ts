// Which bits of its operands an expression needs. This is what makes unread flags and parts of registers free.
import type { Demand } from "./blocks.js";
import { constant, type Expression, integerOf, type Variable } from "./expression.js";
import { mapOperands } from "./fold.js";

export const ALL_BITS = -1;

/** A carry moves only upwards. */
function upToHighest(bits: number): number {
  return (ALL_BITS >>> Math.clz32(bits)) | 0;
}

function neededOf({ op, operands }: Expression, index: number, bits: number): number {
  const second = index === 0 ? integerOf(operands[1]) : undefined;
  switch (op) {
    case "i32.and":
      return bits & (second ?? ALL_BITS);
    case "i32.or":
    case "i32.xor":
      return bits;
    case "i32.add":
    case "i32.sub":
    case "i32.mul":
      return upToHighest(bits);
    case "i32.shl":
      return index > 0 ? 31 : second === undefined ? upToHighest(bits) : (bits >>> second) | 0;
    case "i32.shr_u":
      return index > 0 ? 31 : second === undefined ? ALL_BITS : bits << second;
    case "i32.shr_s":
    case "i32.rotl":
    case "i32.rotr":
      return index > 0 ? 31 : ALL_BITS;
    case "i32.extend8_s":
      return 0xff;
    case "i32.extend16_s":
      return 0xffff;
    case "i32.store8":
      return index > 0 ? 0xff : ALL_BITS;
    case "i32.store16":
      return index > 0 ? 0xffff : ALL_BITS;
    case "select":
      return index < 2 ? bits : ALL_BITS;
    default:
      return ALL_BITS;
  }
}

/** Says whether that is more than was demanded before. */
export function demandMore(demand: Demand, variable: Variable, bits: number): boolean {
  const old = demand.get(variable) ?? 0;
  if ((old | bits) === old) return false;
  demand.set(variable, old | bits);
  return true;
}

/** Adds what is read in working out these bits of an expression. */
export function demandFor(expression: Expression, bits: number, demand: Demand): void {
  if (bits === 0) return;
  if (expression.op === "local.get") return void demandMore(demand, expression.subject as Variable, bits);
  const { operands } = expression;
  for (let index = 0; index < operands.length; index++)
    demandFor(operands[index]!, neededOf(expression, index, bits), demand);
}

/** An expression that is the same in these bits, and reads no more than `demandFor` says. */
export function trimmed(expression: Expression, bits: number): Expression {
  if (bits === 0) return constant(0);
  const mask = expression.op === "i32.and" ? integerOf(expression.operands[1]) : undefined;
  if (mask !== undefined && (bits & ~mask) === 0) return trimmed(expression.operands[0]!, bits);
  return mapOperands(expression, (operand, index) =>
    operand.op === "i32.const" ? operand : trimmed(operand, neededOf(expression, index, bits)),
  );
}
