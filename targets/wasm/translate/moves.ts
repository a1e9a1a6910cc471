// Copies, exchanges, and the stack.
import { AX, BX, type Condition, CX, DX, type Instruction, type Memory, SP } from "../../../core/index.js";
import { type Expression, getGlobal, node, setGlobal } from "../tree/expression.js";
import { add, and, apply, bit, choose, joined, lowHalf, highHalf, or, shiftLeft, signExtended } from "../tree/fold.js";
import { compare, sumOf } from "./arithmetic.js";
import { load } from "./builder.js";
import { ofWord } from "./flags.js";
import { floatFlags } from "./floats.js";
import type { Machine, Translation, Translations } from "./machine.js";
import { DIRECTION } from "./state.js";

const AH = AX + 4;
const DIRECTION_BIT = 10;
/** Interrupts are enabled, and bit 1 is always set. */
const FIXED_FLAGS = 0x202;

function flagsWord({ flags }: Machine): Expression {
  return or(flags.word(), shiftLeft(getGlobal(DIRECTION), DIRECTION_BIT), FIXED_FLAGS);
}

export function restoreFlags(machine: Machine, word: Expression): void {
  machine.flags.define(ofWord(word, 16));
  machine.act(setGlobal(DIRECTION, bit(word, DIRECTION_BIT)));
}

function pushingAll(size: number): Translation {
  return (machine) => {
    const values = Array.from({ length: 8 }, (_, number) => machine.hold(machine.register(number, size)));
    for (const value of values) machine.push(value, size);
  };
}

function poppingAll(size: number): Translation {
  return (machine) => {
    for (let number = 7; number >= 0; number--) {
      const value = machine.pop(size);
      if (number !== SP) machine.setRegister(number, value, size);
    }
  };
}

/** A segment register takes a whole word of the stack. */
function stackBytes(machine: Machine, { operands: [operand] }: Instruction): number {
  return operand!.kind === "register" && operand!.family === "segment" ? 4 : machine.sizeOf(operand!);
}

function lookUp(machine: Machine): void {
  const base = machine.hold(add(machine.register(BX), machine.register(AX, 1)));
  machine.setRegister(AX, machine.memoryAt({ base, offset: 0 }, 1).read(), 1);
}

/** The members of `set{cc}` and `cmov{cc}`. */
export function conditional(machine: Machine, { operands: [to, from] }: Instruction, condition: Condition): void {
  const holds = machine.flags.test(condition);
  if (!from) return machine.write(to!, holds, 1);
  machine.write(to!, choose(holds, machine.read(from, machine.sizeOf(to!)), machine.read(to!)));
}

export const moveTranslations = (): Translations => ({
  mov(machine, { operands: [to, from] }) {
    const size = machine.sizeOf(to!);
    const isSelector = from!.kind === "register" && from!.family === "segment" && to!.kind === "memory";
    machine.write(to!, machine.read(from!, size), isSelector ? 2 : size);
  },
  movzx: (machine, { operands: [to, from] }) => machine.write(to!, machine.read(from!)),
  movsx: (machine, { operands: [to, from] }) =>
    machine.write(to!, signExtended(machine.read(from!), machine.sizeOf(from!))),
  lea: (machine, { operands: [to, from] }) =>
    machine.write(to!, from!.kind === "memory" ? machine.sumOf(from!) : machine.read(from!)),
  forget: (machine, { operands }) => operands.forEach((operand) => machine.write(operand, 0)),
  nop: () => {},
  xchg(machine, { operands }) {
    const [first, second] = operands.map((operand) => machine.placeOf(operand));
    const [left, right] = [first!.read(), second!.read()];
    first!.write(right);
    second!.write(left);
  },
  xadd(machine, { operands }) {
    const [to, from] = operands.map((operand) => machine.placeOf(operand));
    const left = to!.read();
    const { result, recipes } = sumOf(machine, { left, right: from!.read(), size: machine.sizeOf(operands[0]!) });
    machine.flags.define(recipes);
    from!.write(left);
    to!.write(result);
  },
  cmpxchg(machine, { operands: [first, second] }) {
    const [to, size] = [machine.placeOf(first!), machine.sizeOf(first!)];
    const [expected, found, given] = [machine.hold(machine.register(AX, size)), to.read(), machine.read(second!)];
    compare(machine, expected, found, size);
    machine.setRegister(AX, found, size);
    to.write(choose(apply("i32.eq", expected, found), given, found));
  },
  cmpxchg8b(machine, { operands: [operand] }) {
    const address = machine.addressOf(operand as Memory);
    const found = machine.hold(load("i64.load", address));
    const isEqual = machine.hold(apply("i64.eq", found, joined(machine.register(AX), machine.register(DX))));
    machine.flags.define({ zero: () => isEqual });
    machine.store("i64.store", address, choose(isEqual, joined(machine.register(BX), machine.register(CX)), found));
    machine.setRegister(AX, lowHalf(found));
    machine.setRegister(DX, highHalf(found));
  },
  xlat: lookUp,
  xlatb: lookUp,
  push(machine, node) {
    const size = stackBytes(machine, node);
    machine.push(machine.read(node.operands[0]!, size), size);
  },
  pop: (machine, node) => machine.write(node.operands[0]!, machine.pop(stackBytes(machine, node))),
  pusha: pushingAll(2),
  pushad: pushingAll(4),
  popa: poppingAll(2),
  popad: poppingAll(4),
  pushf: (machine) => machine.push(flagsWord(machine), 2),
  pushfd: (machine) => machine.push(flagsWord(machine)),
  popf: (machine) => restoreFlags(machine, machine.pop(2)),
  popfd: (machine) => restoreFlags(machine, machine.pop()),
  lahf: (machine) => machine.setRegister(AH, or(and(machine.flags.word(), 0xff), FIXED_FLAGS), 1),
  sahf(machine) {
    const { previous, floats, flags } = machine;
    flags.define(ofWord(machine.hold(machine.register(AH, 1)), 8));
    const isStatus =
      (previous?.op === "fnstsw" || previous?.op === "fstsw") && previous.operands[0]?.kind === "register";
    if (isStatus && floats.compared) flags.define(...floatFlags(...floats.compared));
  },
  cld: (machine) => machine.act(setGlobal(DIRECTION, 0)),
  std: (machine) => machine.act(setGlobal(DIRECTION, 1)),
  ud2: (machine) => machine.act(node("unreachable")),
});
