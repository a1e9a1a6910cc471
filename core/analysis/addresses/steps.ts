// What an instruction that neither jumps nor touches the stack does to the values.
import type { Instruction } from "../../ir/nodes.js";
import type { Memory, Operand } from "../../ir/operands.js";
import { AX, BX, CX, DI, DX, generalRegister, type Register, SI } from "../../ir/registers.js";
import { Access, ALL_REGISTERS, type Effects, registerMask } from "../../isa/effects.js";
import type { Traits } from "../../isa/traits.js";
import type { Machine } from "./machine.js";
import type { Cell } from "./network.js";
import type { Outside } from "./outside.js";
import { ANY, exactly, NATURAL } from "./spans.js";

export interface Step {
  readonly node: Instruction;
  readonly traits: Traits;
  readonly effects: Effects;
}

/** What else a string instruction depends on. */
export interface StringMode {
  readonly isRepeated: boolean;
  readonly mayGoDown: boolean;
  readonly outside: Outside;
}

/** What is left by a mask up to this is no address. */
const SMALL_MASK = 0xffff;
const [EAX, EBX, ECX, EDX, ESI, EDI] = [AX, BX, CX, DX, SI, DI].map((number) => generalRegister(number, 4)) as [
  Register,
  Register,
  Register,
  Register,
  Register,
  Register,
];

/** The registers in a mask, each as wide as the mask has it. */
function registersOf(mask: number): Register[] {
  return Array.from({ length: 8 }, (_, number) => (mask >> (3 * number)) & 7).flatMap((parts, number) =>
    parts === 0 ? [] : generalRegister(number, parts & 4 ? 4 : parts === 1 && number < 4 ? 1 : 2),
  );
}

const sizeOf = (operand: Operand): number => (operand.kind === "far" ? 6 : operand.size || 4);

/** The result, where more is known of it than that it comes from the operands. */
function computed(machine: Machine, { node: { operands }, traits }: Step): Cell | undefined {
  const { arithmetic, network } = machine.shared;
  const [to, from, third] = operands as [Operand, Operand?, Operand?];
  if (traits.step) return arithmetic.shifted(machine.read(to), exactly(traits.step));
  if (!from) return undefined;
  if (from === to && (traits.computes === "^" || traits.computes === "-")) return network.number(0);
  const [a, b] = third ? [machine.read(from), machine.read(third)] : [machine.read(to), machine.read(from)];
  const { constant } = b;
  switch (traits.computes) {
    case "+":
      return arithmetic.sum(a, b, machine.isInLibrary);
    case "-":
      return arithmetic.difference(a, b);
    case "*":
      return arithmetic.product(a, b);
    case "<<":
      return constant === undefined
        ? arithmetic.blend(arithmetic.completed(a))
        : arithmetic.product(a, network.number(2 ** (constant & 31)));
    case "|":
      return constant === -1 ? b : from === to ? a : undefined;
    case "&":
      if (constant === undefined || constant > SMALL_MASK) return undefined;
      return constant >= 0
        ? arithmetic.narrowed(a, { ...NATURAL, high: constant })
        : arithmetic.shifted(a, { ...ANY, low: constant, high: 0 });
    default:
      return undefined;
  }
}

/** Whatever it writes may have something of whatever it reads. */
function blend(machine: Machine, { node: { operands }, traits, effects }: Step): void {
  const { arithmetic } = machine.shared;
  const { access, implicit, reads, mayWrite, writes } = effects;
  const isKept = (at: number): boolean => (access[at]! & (Access.write | Access.mayWrite)) === Access.mayWrite;
  const inputs = [
    ...operands.filter((_, at) => access[at]! & Access.read || isKept(at)),
    ...registersOf(implicit & (reads | (mayWrite & ~writes)) & ALL_REGISTERS),
  ].map((operand) => machine.read(operand));
  // The x87 can copy an address as an integer, but the library gives it only numbers.
  const usesVectors = traits.isX87 && !machine.isInLibrary;
  const result = arithmetic.blend(...inputs, ...(usesVectors ? [machine.shared.vectors] : []));
  if (usesVectors && operands.some((operand) => sizeOf(operand) === 8))
    machine.shared.network.copy(result, machine.shared.vectors);
  const outputs = [
    ...operands.filter((_, at) => access[at]! & Access.mayWrite),
    ...registersOf(implicit & mayWrite & ALL_REGISTERS),
  ];
  for (const output of outputs) {
    if (traits.isX87 && output.kind === "register" && output.family === "x87") continue;
    const isSmall = sizeOf(output) < 4 || (traits.divides && output === EDX);
    machine.write(output, isSmall ? arithmetic.narrowed(result, ANY) : result);
  }
}

export function takeStep(machine: Machine, step: Step): void {
  const { arithmetic } = machine.shared;
  const { node, traits, effects } = step;
  const { op, operands } = node;
  const [to, from] = operands as [Operand, Operand];
  if (op === "forget" || op === "nop") return;
  if (op === "mov") return machine.write(to, machine.read(from));
  if (op === "lea") return machine.write(to, machine.addressOf(from as Memory));
  if (traits.extends)
    return machine.write(to, arithmetic.narrowed(machine.read(from), traits.extends === "zero" ? NATURAL : ANY));
  if (op === "xchg") {
    const [first, second] = to.kind === "memory" ? [to, from] : [from, to];
    const [a, b] = [machine.read(first), machine.read(second)];
    machine.write(first, b);
    return machine.write(second, a);
  }
  if (op === "xlat" || op === "xlatb") {
    const address = arithmetic.shifted(machine.read(EBX), NATURAL);
    const byte = machine.shared.memory.load({ address, bytes: 1, position: machine.position });
    return machine.write(generalRegister(AX, 1), machine.fitted(byte, 1));
  }
  if (effects.implicitMemory && !operands.some(({ kind }) => kind === "memory"))
    machine.doubt("it uses memory by hand");
  if ((op === "mul" || op === "imul") && operands.length === 1 && sizeOf(to) === 4) {
    const product = arithmetic.product(machine.read(EAX), machine.read(to));
    machine.write(EDX, arithmetic.narrowed(product, ANY));
    return machine.write(EAX, product);
  }
  const result = (traits.computes || traits.step) && sizeOf(to) === 4 ? computed(machine, step) : undefined;
  if (result) machine.write(to, result);
  else blend(machine, step);
}

export function takeStringStep(machine: Machine, { traits, effects }: Step, mode: StringMode): void {
  const { network, arithmetic, memory } = machine.shared;
  const { position } = machine;
  const bytes = traits.stringBytes ?? 4;
  const uses = (register: Register): boolean => (effects.implicit & registerMask(register)) !== 0;
  const run = { ...(mode.mayGoDown ? ANY : NATURAL), step: bytes };
  const at = (pointer: Register): Cell =>
    mode.isRepeated ? arithmetic.shifted(machine.read(pointer), run) : machine.read(pointer);
  const accumulator = generalRegister(AX, bytes);
  const count = machine.read(ECX).constant;
  const loaded = uses(ESI) ? machine.fitted(memory.load({ address: at(ESI), bytes, position }), bytes) : undefined;
  if (effects.writesMemory && loaded && mode.isRepeated && count !== undefined && !mode.mayGoDown)
    mode.outside.copy([machine.read(EDI), machine.read(ESI), network.number(count * bytes)], position);
  else if (effects.writesMemory) {
    const value = loaded ?? (uses(EAX) ? machine.read(accumulator) : arithmetic.anyNumber);
    memory.store({ address: at(EDI), bytes, position }, bytes < 4 ? arithmetic.completed(value) : value);
  } else if (loaded && effects.mayWrite & registerMask(EAX)) machine.write(accumulator, loaded);
  const moved = mode.isRepeated
    ? run
    : mode.mayGoDown
      ? { low: -bytes, high: bytes, step: bytes, at: 0 }
      : exactly(bytes);
  for (const pointer of [ESI, EDI].filter(uses))
    machine.write(pointer, arithmetic.shifted(machine.read(pointer), moved));
  if (mode.isRepeated) machine.write(ECX, arithmetic.anyNumber);
}
