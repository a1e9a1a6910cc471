// Constant folding and the identities of arithmetic.
import type { Immediate, Instruction, InstructionSet, Operand, Operation, Register } from "../../../core/index.js";
import { immediate } from "../../../core/index.js";
import { isNumber, isVirtual, like } from "../../../core/passes/index.js";
import { signed, sizedImmediate, unsigned } from "../../../core/passes/index.js";

/** How a register got its value, where its operands still have theirs. */
export type Origin = (register: Register) => { op: string; first: Operand; second: Operand | undefined } | undefined;

// prettier-ignore
function calculate(operation: Operation, a: number, b: number, size: number): number {
  switch (operation) {
    case "+": return a + b;
    case "-": return a - b;
    case "&": return a & b;
    case "|": return a | b;
    case "^": return a ^ b;
    case "*": return Math.imul(a, b);
    case "<<": return a << b;
    case ">>": return unsigned(a, size) >>> b;
    case "signed >>": return signed(a, size) >> b;
    case "negate": return -a;
    case "complement": return ~a;
  }
}

export function sumOf(a: Immediate, b: Immediate, size: number): Immediate | undefined {
  return a.symbol && b.symbol ? undefined : immediate(signed(a.value + b.value, size), a.symbol ?? b.symbol);
}

function withConstant(node: Instruction, origin: Origin, instructions: InstructionSet): Instruction {
  const { op } = node;
  const { computes } = instructions.traits(op);
  const [to, from, constant] = node.operands as [Register, Operand, Immediate];
  const { size } = to;
  const earlier = isVirtual(from) ? origin(from) : undefined;
  const chained =
    earlier?.op === op && isVirtual(earlier.first) && earlier.second?.kind === "immediate" ? earlier : undefined;
  const sum = chained && computes === "+" && sumOf(chained.second as Immediate, constant, size);
  if (sum && from.kind === "register" && from.number !== to.number)
    return simplify(like(node, op, to, chained.first, sum), () => undefined, instructions);
  if (constant.symbol) return node;
  const value = signed(constant.value, size);
  if (computes === "-")
    return simplify(like(node, "add", to, from, sizedImmediate(-value, size)), origin, instructions);
  if (value === (computes === "*" ? 1 : computes === "&" ? -1 : 0)) return like(node, "mov", to, from);
  if (value === 0 && from.kind !== "memory") return like(node, "mov", to, immediate(0));
  if (computes === "^" && value === -1) return like(node, "not", to, from);
  if (computes === "*" && value > 0 && (value & (value - 1)) === 0)
    return like(node, "shl", to, from, immediate(31 - Math.clz32(value)));
  if (computes === "&" && earlier?.op === "movzx" && unsigned(~value, (earlier.first as Register).size) === 0)
    return like(node, "mov", to, from);
  return node;
}

/** The plainest form of a computation with a separate destination. */
export function simplify(node: Instruction, origin: Origin, instructions: InstructionSet): Instruction {
  const { op, operands } = node;
  const { computes, countsInCl, isCommutative } = instructions.traits(op);
  const to = operands[0] as Register;
  const first = operands[1]!;
  const second = operands[2];
  if (countsInCl && isNumber(second) && second.value >>> 0 > 31) return node;
  if (isNumber(first) && (!second || isNumber(second)))
    return like(
      node,
      "mov",
      to,
      sizedImmediate(calculate(computes!, first.value, second?.value ?? 0, to.size), to.size),
    );
  if (!second) return node;
  if (first.kind === "immediate" && second.kind === "immediate") {
    const sum = computes === "+" && sumOf(first, second, to.size);
    return sum ? like(node, "mov", to, sum) : node;
  }
  if (first.kind === "immediate" && isCommutative)
    return simplify(like(node, op, to, second, first), origin, instructions);
  return second.kind === "immediate" ? withConstant(node, origin, instructions) : node;
}
