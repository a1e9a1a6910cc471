// Applies a form's effects to the operands of one instruction.
import type { Memory, Operand } from "../ir/operands.js";
import type { Bits } from "../ir/program.js";
import { BP, generalRegister, SP } from "../ir/registers.js";
import { Access, ALL_FLAGS, ALL_REGISTERS, Flag, registerMask, type Effects, type StateMask } from "./effects.js";
import type { Form } from "./form.js";

type Draft = { -readonly [Key in keyof Effects]: Effects[Key] };

/** The processor uses the low five bits of a shift count. */
const COUNT_BITS = 31;

function addressMask({ base, index, slot }: Memory, bits: Bits): StateMask {
  const frame = slot ? registerMask(generalRegister(BP, bits / 8)) : 0;
  return frame | (base ? registerMask(base) : 0) | (index ? registerMask(index) : 0);
}

function implicitEffects(form: Form, bits: Bits): Draft {
  const mode = bits === 16 ? 0 : 1;
  const reads = form.reads?.[mode] ?? 0;
  const writes = form.writes?.[mode] ?? 0;
  const mayWrite = writes | (form.mayWrite?.[mode] ?? 0);
  const memory = form.memory ?? 0;
  return {
    reads,
    writes,
    mayWrite,
    undefines: form.undefines ?? 0,
    implicit: (reads | mayWrite) & ALL_REGISTERS,
    access: form.access,
    readsMemory: (memory & Access.read) !== 0,
    writesMemory: (memory & Access.mayWrite) !== 0,
    implicitMemory: memory !== 0,
    stackDelta: 0,
    flow: form.flow ?? "next",
    other: form.other ?? false,
  };
}

function addOperand(effects: Draft, operand: Operand, access: number, bits: Bits): void {
  if (operand.kind === "register") {
    const mask = registerMask(operand);
    if (access & Access.read) effects.reads |= mask;
    if (access & Access.write) effects.writes |= mask;
    if (access & Access.mayWrite) effects.mayWrite |= mask;
    if (!mask && operand.family !== "virtual") effects.other = true;
  } else if (operand.kind === "memory") {
    effects.reads |= addressMask(operand, bits);
    if (access & Access.read) effects.readsMemory = true;
    if (access & Access.mayWrite) effects.writesMemory = true;
  }
}

/** A shift by zero leaves the flags alone, and only a shift by one defines the overflow flag. */
function applyCount(effects: Draft, count: Operand): void {
  const known = count.kind === "immediate" && !count.symbol ? count.value & COUNT_BITS : undefined;
  if (known !== 1) effects.undefines |= Flag.overflow;
  if (!known) effects.writes &= ALL_REGISTERS;
}

function applyStack(effects: Draft, form: Form, first: Operand | undefined, bits: Bits): void {
  const pointer = registerMask(generalRegister(SP, bits / 8));
  if (effects.mayWrite & pointer) effects.stackDelta = undefined;
  if (!form.stack) return;
  const released = form.flow === "return" && first?.kind === "immediate" ? first.value & 0xffff : 0;
  if (effects.stackDelta === 0) effects.stackDelta = form.stack * (form.size ?? bits / 8) + released;
  effects.reads |= pointer;
  effects.writes |= pointer;
  effects.mayWrite |= pointer;
  effects.implicit |= pointer;
}

export function effectsOfForm(form: Form, operands: readonly Operand[], bits: Bits): Effects {
  const effects = implicitEffects(form, bits);
  const [first, second] = operands;
  if (form.cancels && first?.kind === "register" && second?.kind === "register" && first.name === second.name) {
    effects.access = form.access.map((access) => access & ~Access.read);
  }
  for (let index = 0; index < operands.length; index++)
    addOperand(effects, operands[index]!, effects.access[index]!, bits);
  if (form.bitArray && first?.kind === "memory") effects.implicitMemory = true;
  if (form.count !== undefined) applyCount(effects, operands[form.count]!);
  applyStack(effects, form, first, bits);
  return effects;
}

/** What must be assumed of an instruction that no table describes. */
export function unknownEffects(operands: readonly Operand[]): Effects {
  return {
    reads: ALL_REGISTERS | ALL_FLAGS,
    writes: 0,
    mayWrite: ALL_REGISTERS | ALL_FLAGS,
    undefines: 0,
    implicit: ALL_REGISTERS,
    access: operands.map(() => Access.read | Access.mayWrite),
    readsMemory: true,
    writesMemory: true,
    implicitMemory: true,
    stackDelta: undefined,
    flow: "next",
    other: true,
  };
}
