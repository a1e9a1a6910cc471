// The instructions for each operator on qwords: EDX:EAX = EDX:EAX operator EBX:ECX. They may change EBX and ECX.
import { internalSymbol } from "../ir/nodes.js";
import { immediate, type Operand } from "../ir/operands.js";
import { AX, BP, BX, CX, DI, DX, generalRegister, type Register, SI } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Code } from "./code.js";

const [EAX, ECX, EDX, EBX, EBP, ESI, EDI] = [AX, CX, DX, BX, BP, SI, DI].map((number) =>
  generalRegister(number, 4),
) as [Register, Register, Register, Register, Register, Register, Register];
const CL = generalRegister(CX, 1);
const BY_HALVES: Partial<Record<IntegerOperator, readonly [string, string]>> = {
  "+": ["add", "adc"],
  "-": ["sub", "sbb"],
  "&": ["and", "and"],
  "|": ["or", "or"],
  "^": ["xor", "xor"],
};

/** The processor takes a count modulo 32, so for 32 or more one half then moves into the other. */
function shift(code: Code, isLeft: boolean): void {
  const [into, from, op, double] = isLeft ? [EDX, EAX, "shl", "shld"] : [EAX, EDX, "shr", "shrd"];
  const done = internalSymbol("shifted");
  code.emit(double, into, from, CL);
  code.emit(op, from, CL);
  code.emit("test", CL, immediate(32));
  code.jump("je", done);
  code.emit("mov", into, from);
  code.emit("mov", from, immediate(0));
  code.mark(done);
}

/** Long division, a bit at a time, with the remainder in EDI:ESI and the count of bits in EBP. */
function divide(code: Code, wantsRemainder: boolean): void {
  const [again, subtract, next] = [internalSymbol("divide"), internalSymbol("subtract"), internalSymbol("next")];
  for (const register of [ESI, EDI, EBP]) code.push(register);
  for (const [register, value] of [
    [ESI, 0],
    [EDI, 0],
    [EBP, 64],
  ] as const)
    code.emit("mov", register, immediate(value));
  code.mark(again);
  code.emit("add", EAX, EAX);
  for (const register of [EDX, ESI, EDI]) code.emit("adc", register, register);
  code.jump("jb", subtract);
  compareHalves(code, [ESI, EDI], [ECX, EBX]);
  code.jump("jb", next);
  code.mark(subtract);
  code.emit("sub", ESI, ECX);
  code.emit("sbb", EDI, EBX);
  code.emit("inc", EAX);
  code.mark(next);
  code.emit("dec", EBP);
  code.jump("jne", again);
  if (wantsRemainder) {
    code.emit("mov", EAX, ESI);
    code.emit("mov", EDX, EDI);
  }
  for (const register of [EBP, EDI, ESI]) code.pop(register);
}

/** Sets the flags as an unsigned `cmp` does. Each side is given low half first. */
export function compareHalves(code: Code, left: readonly [Operand, Operand], right: readonly [Operand, Operand]): void {
  const decided = internalSymbol("compared");
  code.emit("cmp", left[1], right[1]);
  code.jump("jne", decided);
  code.emit("cmp", left[0], right[0]);
  code.mark(decided);
}

export function operate(code: Code, operator: IntegerOperator): void {
  const ops = BY_HALVES[operator];
  if (ops) {
    code.emit(ops[0], EAX, ECX);
    return code.emit(ops[1], EDX, EBX);
  }
  if (operator === "<<" || operator === ">>") return shift(code, operator === "<<");
  if (operator !== "*") return divide(code, operator === "%");
  // The product of the low halves, plus the two cross products in the high half.
  code.emit("imul", EDX, ECX);
  code.emit("imul", EBX, EAX);
  code.emit("add", EBX, EDX);
  code.emit("mul", ECX);
  code.emit("add", EDX, EBX);
}
