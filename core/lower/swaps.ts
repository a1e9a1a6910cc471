// `><`, between variables and registers.
import { fail } from "../diagnostics/compile-error.js";
import type { Memory } from "../ir/operands.js";
import { AX, BX, CX, DX, type Register, registerNamed } from "../ir/registers.js";
import type { Place, Statement, Target } from "../semantics/checked.js";
import { someValue } from "../semantics/values.js";
import { accessTo, isFar, partOf } from "./address-forms.js";
import { withMemory, withPinned } from "./addresses.js";
import type { Code } from "./code.js";
import type { Keep } from "./keep.js";
import { EVERY_REGISTER, only, registersOf, registersRead, setOf } from "./register-use.js";

const [DS, ES] = [registerNamed("ds")!, registerNamed("es")!];
const BYTE_REGISTERS = only(AX) | only(CX) | only(DX) | only(BX);

/** The segment register that a far pointer can borrow while another is in use. */
const segmentBeside = (used: Register | undefined): Register => (used === ES ? DS : ES);

/** No instruction exchanges two variables, so they pass through a register, `unit` bytes at a time. */
function exchangeMemory(code: Code, [a, b]: readonly [Memory, Memory], unit: number, keep: Keep): void {
  code.scratch({ wanted: AX, size: unit, keep, avoid: registersOf(a) | registersOf(b) }, (register) => {
    for (let offset = 0; offset < a.size; offset += unit) {
      code.emit("mov", register, partOf(a, offset, unit));
      code.emit("xchg", partOf(b, offset, unit), register);
      code.emit("mov", partOf(a, offset, unit), register);
    }
  });
}

function swapPinned(code: Code, places: readonly [Place, Place], keep: Keep): void {
  // A far pointer goes second, so that it knows which segment register is free.
  const [first, second] = isFar(code, places[0].address) ? [places[1], places[0]] : places;
  const { size, float } = first.type;
  const unit = size === 8 || float ? code.word : size;
  if (isFar(code, first.address) && someValue(second, (part) => part.kind === "place" && part.address.segment === ES))
    fail("a far pointer that lies behind ES cannot be exchanged with another", second.position);
  withMemory(code, accessTo(first), { keep, avoid: registersRead(second) }, (a, rest) => {
    const request = { keep: rest, avoid: registersOf(a), segment: segmentBeside(a.segment) };
    withMemory(code, { address: second.address, size }, request, (b, free) => exchangeMemory(code, [a, b], unit, free));
  });
}

function swapVariables(code: Code, left: Place, right: Place, keep: Keep): void {
  const [own, needed] = [registersRead(left), registersRead(right)];
  // A byte needs one of four registers to pass through, so the addresses cannot have them all.
  const lost = left.type.size === 1 && ((own | needed) & BYTE_REGISTERS) === BYTE_REGISTERS ? BYTE_REGISTERS : 0;
  const kept = keep.with(lost ? EVERY_REGISTER : needed | (own & only(AX)));
  withPinned(code, left, { keep: kept, avoid: needed, lost }, (a, rest) => {
    // The first address must survive a call in the second.
    const { base, index } = a.address;
    const held = [base, index].reduce((all, register) => (register ? all.holding(register) : all), rest);
    const isSecond = left.address.terms.length > 0 && !right.address.throughPointer;
    withPinned(code, right, { keep: held, avoid: registersRead(a), isSecond }, (b, free) =>
      swapPinned(code, [a, b], free),
    );
  });
}

/** Through the stack, since no instruction exchanges a segment register. It changes last, as an address may use it. */
function swapSegment(code: Code, segment: Register, other: Target, keep: Keep): void {
  const exchange = (operand: Register | Memory): void => {
    const isGeneral = operand.kind === "register" && operand.family === "general";
    code.emit("push", isGeneral ? code.whole(operand) : operand);
    if (operand.kind === "register" && !isGeneral) {
      code.emit("push", segment);
      code.emit("pop", operand);
    } else code.emit("mov", operand, segment);
    code.emit("pop", segment);
  };
  if (other.kind === "register") return exchange(other.register);
  if (code.bits === 32) fail(`${segment.name.toUpperCase()} cannot be exchanged with this`, other.position);
  withMemory(code, { address: other.address, size: 2 }, { keep, segment: segmentBeside(segment) }, exchange);
}

export function swap(code: Code, statement: Statement & { kind: "swap" }, keep: Keep): void {
  const isSegment = (target: Target): boolean => target.kind === "register" && target.register.family === "segment";
  const comesFirst = statement.left.kind === "register" && !isSegment(statement.right);
  const [left, right] = comesFirst ? [statement.left, statement.right] : [statement.right, statement.left];
  if (left.kind === "place") return swapVariables(code, statement.left as Place, statement.right as Place, keep);
  const { register } = left;
  if (isSegment(left)) swapSegment(code, register, right, keep);
  else if (right.kind === "register") code.emit("xchg", register, right.register);
  else {
    const access = { address: right.address, size: register.size };
    const request = { keep: keep.holding(register), avoid: setOf(register) };
    withMemory(code, access, request, (variable) => code.emit("xchg", variable, register));
  }
}
