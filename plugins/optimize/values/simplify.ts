// Constant folding and the identities of arithmetic.
import { type Immediate, immediate, type Instruction, type Operand, type Register } from "../../../core/index.js";
import { COMMUTATIVE, isNumber, isVirtual, like } from "../../../core/passes/index.js";
import { signed, sizedImmediate, unsigned } from "../../../core/passes/index.js";

/** How a register got its value, where its operands still have theirs. */
export type Origin = (register: Register) => { op: string; first: Operand; second: Operand | undefined } | undefined;

// prettier-ignore
function calculate(op: string, a: number, b: number, size: number): number {
  switch (op) {
    case "add": return a + b;
    case "sub": return a - b;
    case "and": return a & b;
    case "or": return a | b;
    case "xor": return a ^ b;
    case "imul": return Math.imul(a, b);
    case "shl": return a << b;
    case "shr": return unsigned(a, size) >>> b;
    case "sar": return signed(a, size) >> b;
    case "neg": return -a;
    default: return ~a;
  }
}

export function sumOf(a: Immediate, b: Immediate, size: number): Immediate | undefined {
  return a.symbol && b.symbol ? undefined : immediate(signed(a.value + b.value, size), a.symbol ?? b.symbol);
}

function withConstant(
  node: Instruction,
  to: Register,
  from: Operand,
  constant: Immediate,
  origin: Origin,
): Instruction {
  const { op } = node;
  const { size } = to;
  const earlier = isVirtual(from) ? origin(from) : undefined;
  const chained =
    earlier?.op === op && isVirtual(earlier.first) && earlier.second?.kind === "immediate" ? earlier : undefined;
  const sum = chained && op === "add" && sumOf(chained.second as Immediate, constant, size);
  if (sum && from.kind === "register" && from.number !== to.number)
    return simplify(like(node, op, to, chained.first, sum), () => undefined);
  if (constant.symbol) return node;
  const value = signed(constant.value, size);
  if (op === "sub") return simplify(like(node, "add", to, from, sizedImmediate(-value, size)), origin);
  if (value === (op === "imul" ? 1 : op === "and" ? -1 : 0)) return like(node, "mov", to, from);
  if (value === 0 && from.kind !== "memory") return like(node, "mov", to, immediate(0));
  if (op === "xor" && value === -1) return like(node, "not", to, from);
  if (op === "imul" && value > 0 && (value & (value - 1)) === 0)
    return like(node, "shl", to, from, immediate(31 - Math.clz32(value)));
  if (op === "and" && earlier?.op === "movzx" && unsigned(~value, (earlier.first as Register).size) === 0)
    return like(node, "mov", to, from);
  return node;
}

/** The plainest form of a computation with a separate destination. */
export function simplify(node: Instruction, origin: Origin): Instruction {
  const { op, operands } = node;
  const to = operands[0] as Register;
  const first = operands[1]!;
  const second = operands[2];
  const isShift = op === "shl" || op === "shr" || op === "sar";
  if (isShift && isNumber(second) && second.value >>> 0 > 31) return node;
  if (isNumber(first) && (!second || isNumber(second)))
    return like(node, "mov", to, sizedImmediate(calculate(op, first.value, second?.value ?? 0, to.size), to.size));
  if (!second) return node;
  if (first.kind === "immediate" && second.kind === "immediate") {
    const sum = op === "add" && sumOf(first, second, to.size);
    return sum ? like(node, "mov", to, sum) : node;
  }
  if (first.kind === "immediate" && COMMUTATIVE.has(op)) return simplify(like(node, op, to, second, first), origin);
  return second.kind === "immediate" ? withConstant(node, to, first, second, origin) : node;
}

/** Whether a jump is taken after `cmp a, b`; undefined for one that asks about more than their order. */
// prettier-ignore
export function isTaken(jump: string, a: number, b: number, size: number): boolean | undefined {
  const order = signed(a, size) - signed(b, size);
  const magnitude = unsigned(a, size) - unsigned(b, size);
  switch (jump) {
    case "je": case "jz": return order === 0;
    case "jne": case "jnz": return order !== 0;
    case "jl": return order < 0;
    case "jle": return order <= 0;
    case "jg": return order > 0;
    case "jge": return order >= 0;
    case "jb": return magnitude < 0;
    case "jbe": return magnitude <= 0;
    case "ja": return magnitude > 0;
    case "jae": return magnitude >= 0;
    default: return undefined;
  }
}
