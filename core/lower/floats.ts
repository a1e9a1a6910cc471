// Floating-point computations, on the x87 stack.
import { fail } from "../diagnostics/compile-error.js";
import { internalSymbol } from "../ir/nodes.js";
import { type Memory, memory } from "../ir/operands.js";
import { AX, DX, generalRegister, type Register, registerNamed } from "../ir/registers.js";
import type { IntegerOperator } from "../ir/symbols.js";
import type { Constant, Expression, Value } from "../semantics/checked.js";
import { bytesOf } from "../semantics/data-writer.js";
import { DOUBLE, FLOAT, integerType, type ScalarType } from "../semantics/types.js";
import { computation, constant } from "../semantics/values.js";
import { accessTo } from "./address-forms.js";
import { withMemory } from "./addresses.js";
import { withResult } from "./calls.js";
import type { Code } from "./code.js";
import { choose } from "./conditions.js";
import { Keep } from "./keep.js";
import { pushValue } from "./pushes.js";
import { readAfterEach, registersRead } from "./register-use.js";
import { emitFloat, EXTENDED, loadFromStack, popToStack, storeFloat } from "./x87.js";

const [ST0, ST1] = [registerNamed("st0")!, registerNamed("st1")!];
const OPS: Partial<Record<IntegerOperator, string>> = { "+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv" };
/** Of the eight registers, the built-in functions need up to three for themselves. */
const MOST_RUNNING_VALUES = 4;

type Recipe = readonly (readonly [string, ...Register[]])[];

// prettier-ignore
const MATHS: Readonly<Record<string, Recipe>> = {
  sqrt: [["fsqrt"]],
  fabs: [["fabs"]],
  sin: [["fsin"]],
  cos: [["fcos"]],
  tan: [["fptan"], ["fstp", ST0]],
  atan: [["fld1"], ["fpatan"]],
  atan2: [["fpatan"]],
  log: [["fldln2"], ["fxch", ST1], ["fyl2x"]],
  log10: [["fldlg2"], ["fxch", ST1], ["fyl2x"]],
  exp: [["fldl2e"], ["fmulp", ST1, ST0], ["fld", ST0], ["frndint"], ["fsub", ST1, ST0], ["fxch", ST1], ["f2xm1"],
    ["fld1"], ["faddp", ST1, ST0], ["fscale"], ["fstp", ST1]],
};

/** The x87 has no immediate operands, so a constant is put among the data: as a `float`, if that loses nothing. */
function constantMemory({ unit: { image } }: Code, value: Constant, type: ScalarType): Memory {
  const narrowest = type.size === 4 || Math.fround(value.value) === value.value ? FLOAT : DOUBLE;
  const symbol = { ...internalSymbol(String(value.value)), kind: "constant", position: value.position } as const;
  const data = { kind: "data", bytes: bytesOf(narrowest, value), references: [], position: value.position } as const;
  image.hold(image.block("constant", symbol, "data", [data], true));
  return memory(narrowest.size, { symbol });
}

/** `fild` reads only signed integers of two bytes or more, so any other is first widened on the processor's stack. */
function loadInteger(code: Code, value: Value, keep: Keep): void {
  const { type, position } = value;
  if (value.kind === "place" && type.signed && type.size > 1)
    return withMemory(code, accessTo(value), { keep }, (source) => emitFloat(code, "fild", source));
  const pushed = integerType(Math.max(type.size, code.word), type.signed);
  const needsZeros = !type.signed && type.size === pushed.size && type.size < 8;
  if (needsZeros)
    pushValue(code, computation(pushed, constant(0, pushed, position)), { keep: keep.with(registersRead(value)) });
  pushValue(code, computation(pushed, value), { keep });
  if (type.size < 8) return loadFromStack(code, "fild", needsZeros ? 2 * pushed.size : pushed.size);
  // The x87 reads a qword as signed, so one with its top bit set comes out 2^64 too small.
  const done = internalSymbol("unsigned");
  code.onTop(8, (top) => {
    emitFloat(code, "fild", top);
    code.emit("test", { ...top, size: 1, value: top.value + 7 }, { kind: "immediate", value: 0x80 });
  });
  code.jump("je", done);
  emitFloat(code, "fadd", constantMemory(code, constant(2 ** 64, FLOAT, position), FLOAT));
  code.mark(done);
  code.reserve(-8);
}

/** Pushes a second value above a running one, which waits on the processor's stack if the x87's is getting full. */
export function loadSecond(code: Code, value: Value, type: ScalarType, keep: Keep): void {
  if (code.floats >= MOST_RUNNING_VALUES) {
    popToStack(code, "fstp", EXTENDED);
    loadFloat(code, value, type, keep);
    loadFromStack(code, "fld", EXTENDED);
    return emitFloat(code, "fxch", ST1);
  }
  code.floats++;
  loadFloat(code, value, type, keep);
  code.floats--;
}

/** Combines the two values on top, the upper being the right operand unless `isReversed`. */
export function combineFloats(code: Code, operator: IntegerOperator, isReversed = false): void {
  const reverses = isReversed && (operator === "-" || operator === "/");
  emitFloat(code, `${OPS[operator]}${reverses ? "r" : ""}p`, ST1, ST0);
}

function computeFloat(code: Code, { type, first, steps }: Expression, outerKeep: Keep): void {
  const later = readAfterEach([first, ...steps.map((step) => step.operand)]);
  loadFloat(code, first, type, outerKeep.with(later[0]!));
  steps.forEach(({ operator, operand }, at) => {
    const [op, keep] = [OPS[operator]!, outerKeep.with(later[at + 1]!)];
    if (operand.kind === "constant" && !operand.symbol) return emitFloat(code, op, constantMemory(code, operand, type));
    if (operand.kind === "place" && operand.type.float) {
      code.floats++;
      withMemory(code, accessTo(operand), { keep }, (source) => emitFloat(code, op, source));
      code.floats--;
    } else {
      loadSecond(code, operand, type, keep);
      combineFloats(code, operator);
    }
  });
}

/** Pushes a value on the x87 stack. A constant is rounded to `type`, that of the computation. */
export function loadFloat(code: Code, value: Value, type: ScalarType, keep: Keep): void {
  if (value.kind === "constant" && !value.symbol) {
    const op = Object.is(value.value, 0) ? "fldz" : value.value === 1 ? "fld1" : undefined;
    return op ? emitFloat(code, op) : emitFloat(code, "fld", constantMemory(code, value, type));
  }
  if (value.kind === "negated") {
    loadFloat(code, value.operand, type, keep);
    return emitFloat(code, "fchs");
  }
  if (value.kind === "register" && value.register.family === "x87") {
    const moved = registerNamed(`st${value.register.number + code.floats}`);
    return emitFloat(
      code,
      "fld",
      moved ?? fail("the running value has pushed this register off the x87 stack", value.position),
    );
  }
  if (!value.type.float) return loadInteger(code, value, keep);
  switch (value.kind) {
    case "place":
      return withMemory(code, accessTo(value), { keep }, (source) => emitFloat(code, "fld", source));
    case "register":
      if (value.high) code.push(value.high);
      code.push(value.register);
      return loadFromStack(code, "fld", value.high ? 8 : 4);
    case "call":
      return withResult(code, value, keep, () => {
        if (value.type.size === 8) code.push(generalRegister(DX, 4));
        code.push(generalRegister(AX, 4));
        loadFromStack(code, "fld", value.type.size);
      });
    case "expression":
      return computeFloat(code, value, keep);
    case "choice":
      return choose(code, value, keep, (arm) => loadFloat(code, arm, type, keep));
    case "maths": {
      const [first, second] = value.operands;
      loadFloat(code, first!, type, second ? keep.with(registersRead(second)) : keep);
      if (second) loadSecond(code, second, type, keep);
      return MATHS[value.name]!.forEach(([op, ...operands]) => emitFloat(code, op, ...operands));
    }
  }
}

/** Leaves the value's bits as a temporary on the processor's stack. */
export function pushFloat(code: Code, value: Value, type: ScalarType, keep: Keep): void {
  loadFloat(code, value, type, keep);
  popToStack(code, "fstp", type.size);
}

/** Changes one x87 register, and leaves the others and the top of the stack as they are. */
export function assignFloatRegister(code: Code, { number }: Register, value: Value, keep: Keep): void {
  const below = registerNamed(`st${number + 1}`);
  // A push lands in st(7), so that one is freed first and then turned back to its place.
  if (!below) emitFloat(code, "ffree", registerNamed("st7")!);
  loadFloat(code, value, DOUBLE, keep);
  if (below) emitFloat(code, "fstp", below);
  else emitFloat(code, "fincstp");
}

/** The sign and exponent, in the x87's own ten bytes, of the numbers from 2^63 up to 2^64. */
const TOP_BIT_EXPONENT = 0x403e;

/** Leaves the nearest qword as a temporary on the processor's stack. */
export function pushRounded(code: Code, value: Value, keep: Keep): void {
  loadFloat(code, value, value.type, keep);
  // The x87 stores a qword as signed, so the upper half of the range goes as the negative number with its bits.
  const done = internalSymbol("signed");
  code.reserve(12);
  code.onTop(10, (top) => {
    emitFloat(code, "fstp", top);
    storeFloat(code, "fld", top);
    code.emit("cmp", { ...top, size: 2, value: top.value + 8 }, { kind: "immediate", value: TOP_BIT_EXPONENT });
  });
  code.jump("jne", done);
  emitFloat(code, "fsub", constantMemory(code, constant(2 ** 64, FLOAT, value.position), FLOAT));
  code.mark(done);
  code.reserve(-12);
  popToStack(code, "fistp", 8);
}

/** The x87 stores only signed integers, so one twice as wide holds the unsigned ones too. */
export function loadRounded(code: Code, to: Register, value: Value, keep: Keep): void {
  const size = to.size === 4 ? 8 : 4;
  loadFloat(code, value, value.type, keep);
  popToStack(code, "fistp", size);
  const isPopped = to.size >= code.word;
  if (isPopped) code.pop(to);
  else code.onTop(to.size, (top) => code.emit("mov", to, top));
  code.reserve((isPopped ? to.size : 0) - size);
}

/** Sets the flags as an unsigned `cmp` of `right` with `left` does. */
export function compareFloats(code: Code, left: Expression, right: Expression, keep: Keep): void {
  loadFloat(code, left, left.type, keep.with(registersRead(right)));
  loadSecond(code, right, left.type, keep);
  emitFloat(code, "fcompp");
  code.scratch({ wanted: AX, size: 2, keep }, (status) => {
    if (code.cpu >= 2) code.emit("fnstsw", status);
    else {
      popToStack(code, "fnstsw", 2);
      code.pop(status);
    }
    code.emit("sahf");
  });
}

export function duplicateFloat(code: Code): void {
  emitFloat(code, "fld", ST0);
}
